<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Statements;

use WpTaxQuery\Bench\Statements\Sql;
use WpTaxQuery\Support\Shop\Dice;
use WpTaxQuery\Support\Shop\Shapes;
use WpTaxQuery\Support\Storefront\Filter;

/** Seeded mixes of filters. Those for the warm-up and the unseen ones share no category, tag, attribute or bound. */
final class Mixes implements Source
{
    public const ORDERS = ['by date', 'by title', 'by menu order', 'by a meta key', "by a joined table's column"];
    public const META = ['one key', 'three keys', 'NOT EXISTS or !=', 'OR of two AND groups'];

    /** An archive is of each of these many shapes in turn. */
    public const ARCHIVE_SHAPES = 5;

    private const TERMS = [
        'category' => ['cat-1', 'cat-2', 'cat-3', 'cat-4', 'cat-5', 'cat-6', 'cat-7', 'cat-8', 'cat-9', 'cat-10'],
        'tag' => ['tag-2', 'tag-1', 'tag-4', 'tag-3', 'tag-6', 'tag-5'],
        'colour' => ['red', 'blue', 'green', 'black', 'white', 'grey', 'pink', 'brown', 'navy', 'teal', 'gold', 'sand'],
        'size' => ['xs', 's', 'm', 'l', 'xl', 'xxl'],
    ];

    private readonly Dice $dice;

    private int $drawn = 0;

    /** @var array<string, true> */
    private array $given = [];

    /** @param 0|1 $half Whether the even or the odd terms and numbers are used. */
    private function __construct(
        private readonly int $half,
    ) {
        $this->dice = new Dice(10 + $half);
    }

    public static function forWarmUp(): self
    {
        return new self(0);
    }

    /** These do not repeat one another either, until the mixes of a shape are used up. */
    public static function unseen(): self
    {
        return new self(1);
    }

    /** @param string $row One of the orders, of the meta shapes, or of `Sql::COUNTS`. */
    #[\Override]
    public function job(string $row): Job
    {
        $shape = $this->drawn++ % self::ARCHIVE_SHAPES;
        $tries = 0;
        do {
            $job = match (true) {
                in_array($row, self::ORDERS, true) => $this->archive($row, $shape),
                in_array($row, self::META, true) => new Job('ids', ['meta_query' => $this->meta($row)] + Shapes::PAGE),
                default => new Job($row, $this->filter()),
            };
        } while (isset($this->given[(string) $job]) && ++$tries < 20);
        $this->given[(string) $job] = true;
        return $job;
    }

    /** The address of a page with filters and their counts. */
    public function uri(): string
    {
        return (new Filter($this->job('list')->arguments))->uri();
    }

    /** @return array<string, string> */
    private function filter(): array
    {
        return [
            'shop' => $this->terms('category', 1)[0],
            'colour' => implode(',', $this->terms('colour', $this->dice->between(2, 3))),
            'size' => implode(',', $this->terms('size', $this->dice->between(1, 2))),
            'min' => (string) $this->number(5, 80),
            'max' => (string) $this->number(250, 480),
        ];
    }

    /** Each has more than a twentieth of the shop. */
    private function archive(string $order, int $shape): Job
    {
        if ($order === "by a joined table's column") {
            $colours = implode(',', $this->terms('colour', 3));
            return new Job('list', ['shop' => $this->terms('category', 1)[0], 'colour' => $colours, 'sort' => 'price']);
        }
        $category = Shapes::category(...$this->terms('category', 1));
        $colours = Shapes::terms('pa_colour', $this->terms('colour', 3));
        $terms = match ($shape) {
            0 => [$category],
            1 => [Shapes::terms('product_tag', $this->terms('tag', 1))],
            2 => [$category, Shapes::terms('product_visibility', ['exclude-from-catalog', 'outofstock'], 'NOT IN')],
            3 => [$colours, Shapes::terms('pa_size', $this->terms('size', 1))],
            default => [$category, $colours, Shapes::terms('pa_size', $this->terms('size', 2))],
        };
        $sort = match ($order) {
            'by title' => ['orderby' => 'title', 'order' => 'ASC'],
            'by menu order' => ['orderby' => 'menu_order title', 'order' => 'ASC'],
            'by a meta key' => ['meta_key' => 'total_sales', 'orderby' => 'meta_value_num'],
            default => [],
        };
        return new Job('ids', ['tax_query' => $terms, 'paged' => $this->dice->between(1, 5)] + $sort + Shapes::PAGE);
    }

    /** The shapes of `Shapes::meta()`, which match about as many products, on keys that have values to spare. */
    private function meta(string $shape): array
    {
        $featured = ['key' => '_featured', 'value' => 'yes'];
        $sales = array_map(fn(): int => $this->number(0, 998), range(1, 20));
        $price = $this->number(5, 400);
        return match ($shape) {
            'one key' => [['key' => 'total_sales', 'value' => $sales, 'compare' => 'IN']],
            'three keys' => [
                $featured,
                ['key' => '_stock_status', 'value' => 'instock'],
                Shapes::price($price, $price + 60),
            ],
            'NOT EXISTS or !=' => [
                'relation' => 'OR',
                ['key' => '_supplier', 'compare' => 'NOT EXISTS'],
                ['key' => '_supplier', 'value' => "supplier-{$this->number(2, 998)}", 'compare' => '!='],
            ],
            default => [
                'relation' => 'OR',
                [$featured, Shapes::price($price, $price + 12)],
                [
                    ['key' => '_stock_status', 'value' => 'outofstock'],
                    Shapes::atLeast('total_sales', $this->number(970, 998)),
                ],
            ],
        };
    }

    /**
     * @param 'category'|'tag'|'colour'|'size' $kind
     * @return list<string> In a fixed order, so that the same terms make the same mix.
     */
    private function terms(string $kind, int $count): array
    {
        $own = array_map(fn(array $pair): string => $pair[$this->half], array_chunk(self::TERMS[$kind], 2));
        while (count($own) > $count) {
            array_splice($own, $this->dice->between(0, count($own) - 1), 1);
        }
        return $own;
    }

    private function number(int $least, int $most): int
    {
        return ($this->dice->between($least, $most) & ~1) + $this->half;
    }
}
