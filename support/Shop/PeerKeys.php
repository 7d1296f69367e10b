<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Shop;

use WpTaxQuery\Harness\Site;

/** The keys that the plugin Index WP MySQL For Speed gives the meta tables of posts, users and comments. */
final class PeerKeys
{
    /** The table that `addToCopy()` makes. */
    public const COPY = 'wp_peer_postmeta';

    private const CHANGE = <<<'SQL'
        MODIFY meta_key VARCHAR(255) NOT NULL, DROP PRIMARY KEY, DROP KEY post_id, DROP KEY meta_key,
        ADD PRIMARY KEY (post_id, meta_key, meta_id), ADD UNIQUE KEY meta_id (meta_id),
        ADD KEY meta_key (meta_key, meta_value(32), post_id, meta_id), ADD KEY meta_value (meta_value(32), meta_id)
        SQL;

    private const COMMENTS_CHANGE = <<<'SQL'
        MODIFY meta_key VARCHAR(255) NOT NULL, DROP PRIMARY KEY, DROP KEY comment_id, DROP KEY meta_key,
        ADD PRIMARY KEY (meta_key, comment_id, meta_id), ADD UNIQUE KEY meta_id (meta_id),
        ADD KEY comment_id (comment_id, meta_key, meta_value(32)), ADD KEY meta_value (meta_value(32))
        SQL;

    public static function add(Site $shop): void
    {
        self::send(
            $shop,
            'ALTER TABLE wp_postmeta ' . self::CHANGE,
            'ALTER TABLE wp_usermeta ' . strtr(self::CHANGE, ['post_id' => 'user_id', 'meta_id' => 'umeta_id']),
            'ALTER TABLE wp_commentmeta ' . self::COMMENTS_CHANGE,
            'ANALYZE TABLE wp_postmeta, wp_usermeta, wp_commentmeta',
        );
    }

    /** Leaves the posts' meta table as it is, so that statements can take turns on the two. */
    public static function addToCopy(Site $shop): void
    {
        $copy = self::COPY;
        self::send(
            $shop,
            "CREATE TABLE {$copy} LIKE wp_postmeta",
            "ALTER TABLE {$copy} " . self::CHANGE,
            "INSERT INTO {$copy} SELECT * FROM wp_postmeta",
            "ANALYZE TABLE {$copy}",
        );
    }

    private static function send(Site $shop, string ...$statements): void
    {
        array_map($shop->database->connect($shop->name)->query(...), $statements);
    }
}
