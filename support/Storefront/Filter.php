<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Storefront;

/** What a visitor has chosen on the shop's page, as its query string holds it. */
final class Filter
{
    public const ATTRIBUTES = ['colour', 'size', 'material'];

    private const SLUGS = '[a-z]+(,[a-z]+)*';
    private const PRICE = '\d{1,6}(\.\d\d)?';

    /** What each choice may be. `shop` is a category, `s` a search, and `every` an attribute whose terms must all match. */
    private const FORMS = [
        'shop' => 'cat(-\d+)+',
        's' => '[^\x00-\x1f]{1,100}',
        'colour' => self::SLUGS,
        'size' => self::SLUGS,
        'material' => self::SLUGS,
        'every' => 'colour|size',
        'min' => self::PRICE,
        'max' => self::PRICE,
        'rating' => '[1-5]',
        'stock' => 'instock|outofstock',
        'sort' => 'price|sales',
        'paged' => '[1-9]\d{0,5}',
    ];

    /** @var array<string, string> */
    private array $choices = [];

    /** @param array<array-key, mixed> $query Anything of another name or form is left out. */
    public function __construct(array $query)
    {
        foreach (self::FORMS as $name => $form) {
            $value = $query[$name] ?? null;
            if (is_string($value) && preg_match("/^({$form})$/D", $value) === 1) {
                $this->choices[$name] = $value;
            }
        }
    }

    public function get(string $name): string
    {
        return $this->choices[$name] ?? '';
    }

    /** @return list<string> */
    public function slugs(string $name): array
    {
        return $this->get($name) === '' ? [] : explode(',', $this->get($name));
    }

    /** @param array<string, string> $changes An empty value takes a choice back. The page is the first, unless given. */
    public function with(array $changes): self
    {
        return new self($changes + ['paged' => ''] + $this->choices);
    }

    /** The same, with a term of an attribute chosen if it was not, or taken back. */
    public function toggled(string $name, string $slug): self
    {
        $slugs = $this->slugs($name);
        $slugs = in_array($slug, $slugs, true) ? array_diff($slugs, [$slug]) : [...$slugs, $slug];
        return $this->with([$name => implode(',', $slugs)]);
    }

    public function uri(): string
    {
        return '/?' . str_replace('%2C', ',', http_build_query(['shop' => $this->get('shop')] + $this->choices));
    }
}
