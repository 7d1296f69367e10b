<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Storefront;

use WP_Term;
use WpTaxQuery\Support\Statements\WordPress;

/** The filters as HTML: links, each with the number of products behind it. */
final class Sidebar
{
    private const PRICE_BANDS = [[0, 25], [25, 50], [50, 100], [100, 250], [250, 600]];

    private readonly Counts $counts;

    public function __construct(
        private readonly Filter $filter,
    ) {
        $this->counts = new Counts($filter);
    }

    public function html(): string
    {
        $attributes = implode('', array_map($this->attribute(...), Filter::ATTRIBUTES));
        return $this->categories() . $this->prices() . $attributes . $this->ratings() . $this->stock();
    }

    public static function link(string $label, Filter $to, bool $chosen = false, ?int $count = null): string
    {
        return sprintf(
            '<a href="%s"%s>%s%s</a>',
            esc_url($to->uri()),
            $chosen ? ' aria-current="true"' : '',
            esc_html($label),
            $count === null ? '' : ' <small>' . number_format($count) . '</small>',
        );
    }

    private function categories(): string
    {
        $current = get_term_by('slug', $this->filter->get('shop'), 'product_cat');
        $links = [self::link('All', $this->filter->with(['shop' => '']), !$current instanceof WP_Term)];
        foreach (Listing::terms('product_cat') as $term) {
            $links[] = $this->choice($term->name, 'shop', $term->slug);
        }
        return self::section('Category', $links);
    }

    private function prices(): string
    {
        $range = self::rows($this->counts->priceRange())[0];
        $links = [];
        foreach (self::PRICE_BANDS as [$min, $max]) {
            $chosen = [$this->filter->get('min'), $this->filter->get('max')] === ["{$min}", "{$max}"];
            $to = $this->filter->with($chosen ? ['min' => '', 'max' => ''] : ['min' => "{$min}", 'max' => "{$max}"]);
            $links[] = self::link("\${$min}–{$max}", $to, $chosen);
        }
        $title = sprintf('Price, from $%.2F to $%.2F', floatval($range['lowest']), floatval($range['highest']));
        return self::section($range['lowest'] === null ? 'Price' : $title, $links);
    }

    /** @param 'colour'|'size'|'material' $name */
    private function attribute(string $name): string
    {
        $counts = array_column(self::rows($this->counts->byTerm($name)), 'products', 'choice');
        $links = [];
        foreach (Listing::terms("pa_{$name}") as $term) {
            $links[] = self::link(
                $name === 'size' ? strtoupper($term->name) : $term->name,
                $this->filter->toggled($name, $term->slug),
                in_array($term->slug, $this->filter->slugs($name), true),
                (int) ($counts[$term->term_id] ?? 0),
            );
        }
        return self::section(ucfirst($name), $links);
    }

    private function ratings(): string
    {
        $links = [];
        foreach (self::rows($this->counts->byRating()) as ['choice' => $stars, 'products' => $count]) {
            $links[] = $this->choice(str_repeat('★', max(0, (int) $stars)), 'rating', (string) $stars, (int) $count);
        }
        return self::section('Rating', $links);
    }

    private function stock(): string
    {
        $links = [];
        foreach (['instock' => 'In stock', 'outofstock' => 'Out of stock'] as $status => $label) {
            $count = (int) self::rows($this->counts->withStock($status))[0]['products'];
            $links[] = $this->choice($label, 'stock', $status, $count);
        }
        return self::section('Availability', $links);
    }

    /** A link that makes a choice, or takes it back. */
    private function choice(string $label, string $name, string $value, ?int $count = null): string
    {
        $chosen = $this->filter->get($name) === $value;
        return self::link($label, $this->filter->with([$name => $chosen ? '' : $value]), $chosen, $count);
    }

    /** @param list<string> $links */
    private static function section(string $title, array $links): string
    {
        return '<h2>' . esc_html($title) . '</h2><nav>' . implode('', $links) . "</nav>\n";
    }

    /** @return list<array<string, null|string>> */
    private static function rows(string $sql): array
    {
        /** @var list<array<string, null|string>> */
        return WordPress::database()->get_results($sql, 'ARRAY_A');
    }
}
