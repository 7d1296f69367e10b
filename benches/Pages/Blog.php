<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Pages;

use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Harness\Database;
use WpTaxQuery\Harness\Php;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Harness\WordPress;
use WpTaxQuery\Support\Statements\Usage;
use WpTaxQuery\Support\Statements\WarmUp;
use WpTaxQuery\Support\Timing\Race;
use WpTaxQuery\Support\Timing\Unit;
use WpTaxQuery\Support\Web\Visit;

/** A blog of 200 posts, which has nothing to gain and must lose nothing. */
final class Blog
{
    private const PAGES = [
        'front page' => '/',
        'a category' => '/?category_name=topic-1',
        'a post' => '/?name=post-100',
    ];

    private readonly Site $site;

    public function __construct(
        private readonly Run $run,
        Database $database,
    ) {
        $this->site = Site::install(WordPress::newest(), $database);
        $this->site->loadedIn(Php::stock())->evaluate(<<<'PHP'
            update_option('permalink_structure', '');
            foreach (range(1, 200) as $number) {
                $id = wp_insert_post([
                    'post_title' => "Post {$number}",
                    'post_content' => str_repeat('A sentence of the post. ', 40),
                    'post_status' => 'publish',
                    'post_author' => 1,
                    'post_date' => gmdate('Y-m-d H:i:s', 1_600_000_000 + $number * 86_400),
                ]);
                wp_set_object_terms($id, 'Topic ' . $number % 8, 'category');
                wp_set_object_terms($id, ['Tag ' . $number % 5, 'Tag ' . (5 + $number % 31)], 'post_tag');
            }
            PHP);
        Visit::prepare($this->site);
    }

    /**
     * The most that a setting adds to a page, as a share of it. That is less than a page's noise, so it is taken from
     * the database time, which holds all that the planner and the index do.
     *
     * @param 'planner'|'index' $side
     */
    public function added(string $side): float
    {
        $table = new Table($this->run->id("blog-{$side}"), "A small blog, with the {$side}", [
            'Page' => Unit::Text,
            'Whole page' => Unit::Seconds,
            'Database, without' => Unit::Seconds,
            'Database, with' => Unit::Seconds,
            'Added' => Unit::Share,
        ]);
        $servers = new Servers($this->run, $this->site, 'native', $side);
        foreach (self::PAGES as $name => $uri) {
            WarmUp::until(static fn(): Usage => $servers->visit($side, $uri)->index, seconds: 3);
            $visits = $servers->race(static fn(): string => $uri, 201, 4);
            [[$page, $without], [, $with]] = [Visit::medians($visits['native']), Visit::medians($visits[$side])];
            $added = array_map(
                static fn(Visit $on, Visit $off): float => $on->database - $off->database,
                $visits[$side],
                $visits['native'],
            );
            $table->add($name, $page, $without, $with, Race::median($added) / $page);
        }
        $servers->stop();
        $this->run->report($table);
        return max([-INF, ...array_values($table->figures('Added'))]);
    }
}
