<?php

declare(strict_types=1);

/** Takes the place of WordPress's, which lets nobody into an admin page without a session. */
function auth_redirect(): void
{
    do_action('auth_redirect', get_current_user_id());
}
