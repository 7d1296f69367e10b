<?php

declare(strict_types=1);

// A list of posts with their terms, as most themes show on an archive.

echo '<!doctype html><html><head>';
wp_head();
echo '</head><body ';
body_class();
echo '>';
the_archive_title('<h1>', '</h1>');

while (have_posts()) {
    the_post();
    echo '<article ';
    post_class();
    echo '>';
    the_title('<h2>', '</h2>');
    the_category(', ');
    the_tags();
    the_excerpt();
    echo "</article>\n";
}

the_posts_pagination();
wp_footer();
echo '</body></html>';
