<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Storefront;

use WP_Post;
use WP_Term;

/** A page of products with filters and their counts. The same choices always give the same bytes. */
final class Page
{
    private const SORTS = ['' => 'By name', 'price' => 'Cheapest', 'sales' => 'Best selling'];

    /** Shows how long the page took. The figures come from a header, so that they are not among its bytes. */
    private const TIMING = <<<'JS'
        const [visit] = performance.getEntriesByType('navigation');
        const ms = (time) => `${Math.round(time).toLocaleString('en')} ms`;
        const database = visit.serverTiming.find(({ name }) => name === 'database');
        document.querySelector('output').textContent = database
            ? `${database.description}: page ${ms(visit.responseStart - visit.requestStart)}, database ${ms(database.duration)}`
            : '';
        JS;

    public function __construct(
        private readonly Filter $filter,
    ) {}

    public function send(): void
    {
        $query = (new Listing($this->filter))->page();
        /** @var list<WP_Post> $products */
        $products = $query->posts;
        $category = get_term_by('slug', $this->filter->get('shop'), 'product_cat');
        $title = esc_html($category instanceof WP_Term ? $category->name : 'All products');
        $found = number_format($query->found_posts) . ($query->found_posts === 1 ? ' product' : ' products');
        $sidebar = (new Sidebar($this->filter))->html();
        $cards = implode("\n", array_map(self::card(...), $products)) ?: '<p>No product matches.</p>';
        [$style, $script] = [(string) file_get_contents(__DIR__ . '/style.css'), self::TIMING];

        echo "<!doctype html><html lang=\"en\"><head><meta charset=\"utf-8\"><title>{$title}</title>\n";
        echo '<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">';
        wp_head();
        echo <<<HTML
            <style>{$style}</style></head><body>
            <header><a href="/?shop=">The shop</a>{$this->searchBox()}<output></output></header>
            <aside>{$sidebar}</aside>
            <main><h1>{$title} <small>{$found}</small></h1>
            <nav>{$this->sorts()}</nav><section>{$cards}</section><nav>{$this->pages((int) $query->max_num_pages)}</nav></main>
            <script>{$script}</script>
            HTML;
        wp_footer();
        echo '</body></html>';
    }

    private static function card(WP_Post $product): string
    {
        $colours = self::names($product, 'pa_colour');
        $swatch = static fn(string $colour): string => sprintf(
            '<i style="background:%s"></i>',
            esc_attr($colour === 'Sand' ? 'tan' : sanitize_key($colour)),
        );
        return sprintf(
            '<article><figure title="%s">%s</figure><h3>%s</h3><p>%s</p><b>$%s</b></article>',
            esc_attr(implode(', ', $colours)),
            implode('', array_map($swatch, $colours)),
            esc_html(get_the_title($product)),
            esc_html(
                implode('', self::names($product, 'pa_material')) . ' · '
                    . strtoupper(implode(' ', self::names($product, 'pa_size'))),
            ),
            esc_html((string) get_post_meta($product->ID, '_price', true)),
        );
    }

    /** @return array<string> */
    private static function names(WP_Post $product, string $taxonomy): array
    {
        $terms = get_the_terms($product, $taxonomy);
        return is_array($terms) ? array_map(static fn(WP_Term $term): string => $term->name, $terms) : [];
    }

    private function searchBox(): string
    {
        return sprintf(
            '<form action="/"><input type="hidden" name="shop"><input type="search" name="s" value="%s" placeholder="Search" aria-label="Search"></form>',
            esc_attr($this->filter->get('s')),
        );
    }

    private function sorts(): string
    {
        $links = '';
        $sorts = $this->filter->get('s') === '' ? self::SORTS : ['' => 'Best match'] + self::SORTS;
        foreach ($sorts as $sort => $label) {
            $links .= Sidebar::link(
                $label,
                $this->filter->with(['sort' => $sort]),
                $this->filter->get('sort') === $sort,
            );
        }
        return $links;
    }

    private function pages(int $last): string
    {
        $current = max(1, (int) $this->filter->get('paged'));
        $links = '';
        foreach (array_unique([1, $current - 1, $current, $current + 1, $last]) as $page) {
            if ($page >= 1 && $page <= $last) {
                $links .= Sidebar::link(
                    number_format($page),
                    $this->filter->with(['paged' => "{$page}"]),
                    $page === $current,
                );
            }
        }
        return $links;
    }
}
