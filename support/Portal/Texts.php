<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Portal;

use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Process;
use WpTaxQuery\Support\Shop\Dice;

/** Debian's descriptions of its packages, in one seeded order that mixes their languages. */
final class Texts
{
    public const LANGUAGES = ['en', 'de', 'fr', 'ja', 'ru'];

    /** @var array<string, array<int, string>> */
    private array $lines = [];

    /** @var list<array{string, int}> A language, and a line of its file. */
    private array $order = [];

    public function __construct()
    {
        $fetch = Process::run([Environment::project() . '/scripts/harness/fetch-texts'])->orFail();
        $folder = trim($fetch->stdout);
        foreach (self::LANGUAGES as $language) {
            $this->lines[$language] = file("{$folder}/{$language}.txt", FILE_IGNORE_NEW_LINES) ?: [];
            foreach (array_keys($this->lines[$language]) as $line) {
                $this->order[] = [$language, $line];
            }
        }
        $dice = new Dice(10);
        for ($last = count($this->order) - 1; $last > 0; $last--) {
            $other = $dice->between(0, $last);
            [$this->order[$last], $this->order[$other]] = [$this->order[$other], $this->order[$last]];
        }
    }

    /**
     * The texts start again after the last.
     *
     * @param int $shift Gives another text of the same language, that many lines on.
     * @return array{language: string, title: string, body: string}
     */
    public function get(int $number, int $shift = 0): array
    {
        [$language, $line] = $this->order[$number % count($this->order)];
        $lines = $this->lines[$language];
        [$title, $body] = explode("\t", $lines[($line + $shift) % count($lines)], 2);
        return ['language' => $language, 'title' => $title, 'body' => $body];
    }
}
