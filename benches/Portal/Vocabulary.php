<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Portal;

use WpTaxQuery\Support\Portal\Texts;

/** The words of the first texts, which are in a tenth of the portal too, and how many of those texts have each. */
final class Vocabulary
{
    private const SAMPLE = 10_000;

    /** What is taken for a word. German and French words have an accent, and Japanese ones are katakana or kanji. */
    private const WORDS = [
        'en' => '/^(?!(about|from|that|this|what|when|where|will|with)$)[a-z]{4,}$/',
        'de' => '/^(?=.*[äöüß])\p{L}{4,}$/u',
        'fr' => '/^(?=.*[àâçéèêîôû])\p{L}{4,}$/u',
        'ja' => '/^([ァ-ー]{3,}|[一-龠]{2,})$/u',
        'ru' => '/^[а-яё]{4,}$/u',
    ];

    /** @var array<string, list<list<string>>> By language, each text's runs of letters and the marks between them. */
    public array $texts = [];

    /** @var array<string, array<string, int>> */
    private array $counts = [];

    public function __construct(Texts $texts)
    {
        for ($number = 0; $number < self::SAMPLE; $number++) {
            ['language' => $language, 'title' => $title, 'body' => $body] = $texts->get($number);
            $found = [];
            preg_match_all('/[ァ-ー]+|[一-龠]+|[\p{Ll}\p{Lu}]+|\S/u', mb_strtolower("{$title} . {$body}"), $found);
            $this->texts[$language][] = array_values($found[0]);
            foreach (preg_grep(self::WORDS[$language], array_unique($found[0])) ?: [] as $word) {
                $this->counts[$language][$word] = ($this->counts[$language][$word] ?? 0) + 1;
            }
        }
    }

    /** Null for what is no word, or falls between the classes. */
    public function frequency(string $language, string $word): ?Frequency
    {
        $count = $this->counts[$language][$word] ?? 0;
        $share = $count / count($this->texts[$language]);
        return match (true) {
            $count === 1 => Frequency::Rare,
            $share >= 0.02 => Frequency::Common,
            $share >= 0.001 && $share <= 0.005 => Frequency::Middling,
            default => null,
        };
    }
}
