<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Shop;

/**
 * The shop's terms, and which of them a product gets.
 *
 * Categories are `cat-1` to `cat-10`, each with 15 children (`cat-1-1`) of 20 leaves (`cat-1-1-1`).
 * Tags are `tag-1` and on in Zipf order, `rare` (13 products) and `vintage` (the oldest fifth).
 */
final class Terms
{
    private const CATEGORIES_PER_LEVEL = [10, 15, 20];
    private const RARE_PRODUCTS = 13;
    private const LISTED = [
        'product_type' => ['simple', 'variable'],
        'product_visibility' => ['exclude-from-catalog', 'outofstock'],
        'pa_colour' => [
            'red',
            'blue',
            'green',
            'black',
            'white',
            'grey',
            'pink',
            'brown',
            'navy',
            'teal',
            'gold',
            'sand',
        ],
        'pa_size' => ['xs', 's', 'm', 'l', 'xl', 'xxl'],
        'pa_material' => ['cotton', 'wool', 'linen', 'silk', 'leather', 'denim', 'nylon', 'bamboo'],
    ];

    /** Term ids run ahead of term_taxonomy ids, as on any old site, so that confusing the two shows. */
    private const TERM_ID_LEAD = 7;

    private int $lastId = 100;

    /** @var array<string, int> Term taxonomy ids by slug. */
    private array $ids = [];

    /** @var array<string, list<int>> What a product draws from in each taxonomy. */
    private array $choices = [];

    /** @var array<int, list<int>> */
    private array $children = [];

    public function __construct(
        private readonly Inserter $rows,
        private readonly Dice $dice,
        private readonly int $products,
    ) {}

    public function insert(): void
    {
        $this->addCategories('cat', 0, self::CATEGORIES_PER_LEVEL);
        $numbered = static fn(string $stem, int $count): array => array_map(
            static fn(int $number): string => "{$stem}-{$number}",
            range(1, $count),
        );
        $tags = $numbered('tag', max(200, intdiv($this->products, 10)) - 2);
        foreach (self::LISTED
            + ['product_tag' => $tags, 'product_brand' => $numbered('brand', 50)] as $taxonomy => $slugs) {
            $this->choices[$taxonomy] = array_map(fn(string $slug): int => $this->add($taxonomy, $slug, 0), $slugs);
        }
        $this->add('product_tag', 'rare', 0);
        $this->add('product_tag', 'vintage', 0);
        $this->rows->add('options', [
            'option_name' => 'product_cat_children',
            'option_value' => serialize($this->children),
            'autoload' => 'yes',
        ]);
    }

    /**
     * @param int $number The product's place in order of age, from 0.
     * @return list<int> Term taxonomy ids, in order.
     */
    public function draw(int $number, string $stockStatus): array
    {
        $ids = [
            ...$this->dice->some($this->choices['product_cat'], 3),
            ...$this->dice->some($this->choices['pa_colour'], 3),
            ...$this->dice->some($this->choices['pa_size'], 5),
            ...$this->dice->some($this->choices['pa_material'], 1),
            ...$this->dice->some($this->choices['product_type'], 1),
            ...($this->dice->percent(13.6) ? [$this->dice->zipf($this->choices['product_brand'])] : []),
        ];
        for ($tags = $this->dice->between(1, 6); $tags > 0; $tags--) {
            $ids[] = $this->dice->zipf($this->choices['product_tag']);
        }
        $marks = [
            'outofstock' => $stockStatus === 'outofstock',
            'exclude-from-catalog' => $this->dice->percent(1),
            'vintage' => $number < ($this->products / 5),
            'rare' => (($number * self::RARE_PRODUCTS) % $this->products) < self::RARE_PRODUCTS,
        ];
        foreach (array_keys(array_filter($marks)) as $slug) {
            $ids[] = $this->ids[$slug];
        }
        sort($ids);
        return array_values(array_unique($ids));
    }

    public function termId(string $slug): int
    {
        return $this->ids[$slug] + self::TERM_ID_LEAD;
    }

    /**
     * @param list<int> $ids Term taxonomy ids.
     * @return list<int> The term ids of those that are in the taxonomy.
     */
    public function among(array $ids, string $taxonomy): array
    {
        $found = array_values(array_intersect($ids, $this->choices[$taxonomy]));
        return array_map(static fn(int $id): int => $id + self::TERM_ID_LEAD, $found);
    }

    /** @param list<int> $levels */
    private function addCategories(string $parentSlug, int $parent, array $levels): void
    {
        foreach (range(1, $levels[0]) as $number) {
            $slug = "{$parentSlug}-{$number}";
            $id = $this->add('product_cat', $slug, $parent);
            if (count($levels) === 1) {
                $this->choices['product_cat'][] = $id;
                continue;
            }
            $this->addCategories($slug, $id + self::TERM_ID_LEAD, array_slice($levels, 1));
        }
    }

    private function add(string $taxonomy, string $slug, int $parent): int
    {
        $id = ++$this->lastId;
        $termId = $id + self::TERM_ID_LEAD;
        $this->rows->add('terms', ['term_id' => $termId, 'name' => ucfirst(strtr($slug, '-', ' ')), 'slug' => $slug]);
        $this->rows->add('term_taxonomy', [
            'term_taxonomy_id' => $id,
            'term_id' => $termId,
            'taxonomy' => $taxonomy,
            'description' => '',
            'parent' => $parent,
        ]);
        if ($parent !== 0) {
            $this->children[$parent][] = $termId;
        }
        return $this->ids[$slug] = $id;
    }
}
