<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

final class FatalError
{
    /** The first line of the error that is ending this request, if one is. */
    public static function line(): ?string
    {
        $error = error_get_last() ?? ['type' => 0, 'message' => ''];
        $fatal = ($error['type'] & (E_ERROR | E_PARSE | E_COMPILE_ERROR | E_USER_ERROR)) !== 0;
        return $fatal ? explode("\n", $error['message'])[0] : null;
    }
}
