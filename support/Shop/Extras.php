<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Shop;

/** What other plugins add to a site: meta keys that few products have, and staff among the users. */
final class Extras
{
    public const CITIES = ['London', 'Paris', 'Berlin', 'Madrid', 'Rome', 'Oslo', 'Vienna', 'Lisbon', 'Prague', 'Riga'];

    /** 2025-01-01, from when events run for two years. */
    private const FIRST_EVENT = 1_735_689_600;
    private const STAFF = ['contributor', 'author', 'editor', 'shop_manager', 'administrator'];

    public function __construct(
        private readonly Dice $dice,
    ) {}

    /** @return array<string, int|string|null> */
    public function productMeta(): array
    {
        return [
            '_promotion_rank' => $this->dice->percent(5) ? $this->dice->between(1, 9999) : null,
            '_supplier' => $this->dice->percent(15) ? "supplier-{$this->dice->between(1, 1000)}" : null,
            ...($this->dice->percent(5) ? $this->event() : []),
            ...($this->dice->percent(3) ? $this->stockists() : []),
        ];
    }

    /** @return array<string, true> A role, and now and then a capability of the user's own. */
    public function capabilities(): array
    {
        $role = $this->dice->percent(4) ? $this->dice->zipf(self::STAFF) : 'subscriber';
        return [$role => true, ...($this->dice->percent(0.5) ? ['edit_posts' => true] : [])];
    }

    /** @return array<string, string> */
    private function event(): array
    {
        $start = self::FIRST_EVENT + ($this->dice->between(0, 2 * 365 * 24) * 3600);
        return [
            '_event_start' => gmdate('Y-m-d H:i:s', $start),
            '_event_end' => gmdate('Y-m-d H:i:s', $start + ($this->dice->between(1, 96) * 3600)),
        ];
    }

    /** @return array<string, int|string> A repeater field: its rows are numbered in their keys. */
    private function stockists(): array
    {
        $meta = [];
        foreach ($this->dice->some(self::CITIES, 3) as $row => $city) {
            $meta["stockists_{$row}_city"] = $city;
            $meta["stockists_{$row}_units"] = $this->dice->between(0, 50);
        }
        return $meta;
    }
}
