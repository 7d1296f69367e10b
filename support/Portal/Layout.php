<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Portal;

/** The portal's ids, dates and names. They follow from an object's number, so an input can name one without asking. */
final class Layout
{
    public const CATEGORIES = 12;
    public const FIRST_ID = 1000;

    /** An article, an attachment, two products and two variations take turns, as posts of a living site do. */
    private const IDS_PER_ARTICLE = 6;
    private const OPENED = 1_420_070_400;
    private const SECONDS_OPEN = 10 * 365 * 86_400;
    private const SYLLABLES = 'ba ce di fo gu ha je ki lo mu na pe ri so tu va we xi yo zu';

    /** There are as many attachments and users as articles, and as many orders as products. */
    public readonly int $articles;

    public function __construct(
        public readonly int $products,
    ) {
        $this->articles = intdiv($products, 2);
    }

    public function article(int $number): int
    {
        return self::FIRST_ID + ($number * self::IDS_PER_ARTICLE);
    }

    public function attachment(int $number): int
    {
        return $this->article($number) + 1;
    }

    /** The next id is kept for a variation. */
    public function product(int $number): int
    {
        return $this->article(intdiv($number, 2)) + 2 + (2 * ($number % 2));
    }

    public function order(int $number): int
    {
        return $this->article($this->articles) + $number;
    }

    /** @param float $age From 0 for the first object of a kind to 1 for the last, ten years later. */
    public static function date(float $age): string
    {
        return gmdate('Y-m-d H:i:s', self::OPENED + (int) ($age * self::SECONDS_OPEN));
    }

    /** One of 8,000 made-up names. */
    public static function name(int $number): string
    {
        $syllables = explode(' ', self::SYLLABLES);
        $code = ($number * 2_657) % 8_000;
        return ucfirst($syllables[intdiv($code, 400)] . $syllables[intdiv($code, 20) % 20] . $syllables[$code % 20]);
    }

    public static function sku(int $number): string
    {
        return strtoupper(substr(self::name($number), 0, 3)) . '-' . (1_000_000 + (($number * 7_919) % 9_000_000));
    }

    /** An attachment's file, below the folder of uploads. */
    public function file(int $number): string
    {
        $month = strtr(substr(self::date($number / $this->articles), 0, 7), '-', '/');
        return "{$month}/" . strtolower(self::name($number)) . "-{$number}.jpg";
    }
}
