<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Portal;

use WpTaxQuery\Support\Shop\Dice;
use WpTaxQuery\Support\Shop\Inserter;
use WpTaxQuery\Support\Shop\Terms;

/** The portal's articles, attachments and products, with their terms, meta and languages. */
final class Posts
{
    private const FIRST_TERM = 100_000;
    private const TAGS = 2_000;

    private readonly Dice $dice;
    private readonly Terms $productTerms;

    /** @var list<int> */
    private array $categories = [];

    /** @var list<int> */
    private array $tags = [];

    public function __construct(
        private readonly Inserter $rows,
        private readonly Texts $texts,
        private readonly Layout $layout,
    ) {
        $this->dice = new Dice(11);
        $this->productTerms = new Terms($rows, $this->dice, $layout->products);
    }

    public function insert(): void
    {
        $this->productTerms->insert();
        $this->categories = $this->addTerms('category', 'section', self::FIRST_TERM, Layout::CATEGORIES);
        $this->tags = $this->addTerms('post_tag', 'topic', self::FIRST_TERM + Layout::CATEGORIES, self::TAGS);
        for ($number = 0; $number < $this->layout->articles; $number++) {
            $this->addArticle($number);
            $this->addAttachment($number);
            $this->addProduct(2 * $number);
            $this->addProduct((2 * $number) + 1);
        }
    }

    /** @return list<int> */
    private function addTerms(string $taxonomy, string $stem, int $after, int $count): array
    {
        $ids = range($after + 1, $after + $count);
        foreach ($ids as $id) {
            $slug = "{$stem}-" . ($id - $after);
            $this->rows->add('terms', ['term_id' => $id, 'name' => ucfirst($slug), 'slug' => $slug]);
            $this->rows->add('term_taxonomy', ['term_taxonomy_id' => $id, 'term_id' => $id, 'taxonomy' => $taxonomy]);
        }
        return $ids;
    }

    /** Two texts of one language make about 120 words. */
    private function addArticle(int $number): void
    {
        $id = $this->layout->article($number);
        $text = $this->texts->get($number);
        $second = $this->texts->get($number, $this->dice->between(100, 3_000));
        $this->addPost($id, $number / $this->layout->articles, $text['language'], [
            'post_type' => 'post',
            'post_status' => $this->status(),
            'post_title' => $text['title'],
            'post_excerpt' => $this->dice->percent(20) ? $second['title'] : '',
            'post_content' => $this->markUp($text['body'], $second['body'], $number),
        ]);
        $tags = array_map(fn(): int => $this->dice->zipf($this->tags), range(1, 3));
        $this->relate($id, [...$this->dice->some($this->categories, 3), ...$tags]);
        $this->rows->addMeta('post', $id, [
            '_edit_last' => 1,
            '_thumbnail_id' => $this->layout->attachment($number),
            'subtitle' => $second['title'],
            'source' => $this->dice->percent(10) ? Layout::name($number) : null,
        ]);
    }

    private function markUp(string $first, string $second, int $number): string
    {
        $file = "/wp-content/uploads/{$this->layout->file($number)}";
        $block = static fn(string $text): string => "<!-- wp:paragraph -->\n<p>{$text}</p>\n<!-- /wp:paragraph -->";
        return match ($number % 4) {
            0 => "{$block($first)}\n\n{$block($second)}",
            1 => "<p class=\"lead\">{$first}</p>\n<img src=\"{$file}\" alt=\"\" />&nbsp;\n<p>{$second}</p>",
            default => "{$first}\n\n{$second}",
        };
    }

    private function addAttachment(int $number): void
    {
        $id = $this->layout->attachment($number);
        $text = $this->texts->get($number, 1);
        $this->addPost($id, $number / $this->layout->articles, $text['language'], [
            'post_type' => 'attachment',
            'post_status' => 'inherit',
            'post_title' => $text['title'],
            'post_parent' => $this->layout->article($number),
            'post_mime_type' => 'image/jpeg',
        ]);
        $file = $this->layout->file($number);
        $this->rows->addMeta('post', $id, [
            '_wp_attached_file' => $file,
            '_wp_attachment_metadata' => serialize(['width' => 1600, 'height' => 900, 'file' => $file]),
        ]);
    }

    /** A fifth of the products have a variation, and half of those share their parent's SKU. */
    private function addProduct(int $number): void
    {
        $id = $this->layout->product($number);
        $age = $number / $this->layout->products;
        $text = $this->texts->get($number);
        $title = "{$text['title']} " . Layout::name($number);
        $stock = $this->dice->percent(15) ? 'outofstock' : 'instock';
        $this->addPost($id, $age, $text['language'], [
            'post_type' => 'product',
            'post_status' => $this->status(),
            'post_title' => $title,
            'post_content' => $text['body'],
        ]);
        $this->relate($id, $this->productTerms->draw($number, $stock));
        $this->addOffer($id, Layout::sku($number), $stock);
        if (($number % 5) === 0) {
            $this->addPost($id + 1, $age, $text['language'], [
                'post_type' => 'product_variation',
                'post_status' => 'publish',
                'post_title' => "{$title} - Large",
                'post_excerpt' => 'Size: Large',
                'post_parent' => $id,
            ]);
            $this->addOffer($id + 1, ($number % 10) === 0 ? '' : Layout::sku($number) . '-L', $stock);
        }
    }

    private function addOffer(int $id, string $sku, string $stock): void
    {
        $price = sprintf('%.2f', $this->dice->between(100, 50_000) / 100);
        $this->rows->addMeta('post', $id, ['_sku' => $sku, '_price' => $price, '_stock_status' => $stock]);
        $this->rows->add('wc_product_meta_lookup', [
            'product_id' => $id,
            'sku' => $sku,
            'min_price' => $price,
            'max_price' => $price,
            'stock_status' => $stock,
        ]);
    }

    /**
     * One post in a thousand has no language yet.
     *
     * @param array<string, int|string> $fields
     */
    private function addPost(int $id, float $age, string $language, array $fields): void
    {
        [$date, $modified] = [Layout::date($age), Layout::date($age + ($this->dice->between(0, 9_999) / 1e6))];
        // All posts have the same columns in the same order, so that they are inserted in the order of their ids.
        $this->rows->add('posts', [
            'ID' => $id,
            'post_author' => Layout::FIRST_ID + $this->dice->between(0, 49),
            'post_date' => $date,
            'post_date_gmt' => $date,
            'post_modified' => $modified,
            'post_modified_gmt' => $modified,
            'post_name' => "{$fields['post_type']}-{$id}",
            'post_type' => '',
            'post_status' => '',
            'post_title' => '',
            'post_excerpt' => '',
            'post_content' => '',
            'post_parent' => 0,
            'post_mime_type' => '',
            ...$fields,
        ]);
        if (!$this->dice->percent(0.1)) {
            $this->rows->add('icl_translations', [
                'element_type' => "post_{$fields['post_type']}",
                'element_id' => $id,
                'trid' => $id,
                'language_code' => $language,
            ]);
        }
    }

    /** @param list<int> $terms */
    private function relate(int $id, array $terms): void
    {
        foreach (array_unique($terms) as $term) {
            $this->rows->add('term_relationships', ['object_id' => $id, 'term_taxonomy_id' => $term]);
        }
    }

    private function status(): string
    {
        return $this->dice->percent(2) ? $this->dice->zipf(['draft', 'private', 'pending', 'trash']) : 'publish';
    }
}
