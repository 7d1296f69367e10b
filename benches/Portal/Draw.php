<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Portal;

use Closure;
use WpTaxQuery\Support\Portal\Layout;
use WpTaxQuery\Support\Portal\Texts;
use WpTaxQuery\Support\Shop\Dice;

/** Constants for the inputs. Words and numbers are split in two halves: one warms the index, and the other is timed. */
final class Draw
{
    public const WARM_UP = 0;
    public const TIMED = 1;

    /** After so many tries in vain a constant may repeat: a site has only a few categories. */
    private const TRIES = 2_000;

    private readonly Dice $dice;
    private ?Texts $texts = null;
    private ?Vocabulary $vocabulary = null;

    /** @var array<string, true> */
    private array $drawn = [];

    public function __construct(
        public readonly Layout $layout,
        private readonly int $half,
    ) {
        $this->dice = new Dice(20 + $half);
    }

    public function number(int $least, int $most): int
    {
        return (int) $this->fresh("{$least} to {$most}", function () use ($least, $most): ?string {
            $number = $this->dice->between($least, $most);
            return ($number % 2) === $this->half ? (string) $number : null;
        });
    }

    /** The last name of some users, which is also in the titles of some products and the names of some files. */
    public function name(): string
    {
        return Layout::name($this->number(0, min(7_999, $this->layout->articles - 1)));
    }

    /** Words that stand in one text, with spaces between them. */
    public function words(string $language, Frequency ...$frequencies): string
    {
        return $this->fresh('words', function () use ($language, $frequencies): ?string {
            [$text, $words] = [$this->text($language), []];
            foreach ($frequencies as $frequency) {
                $fits = fn(string $word): bool => $this->fits($language, $word, $frequency);
                $choices = array_values(array_diff(array_filter($text, $fits), $words));
                if ($choices === []) {
                    return null;
                }
                $words[] = $this->dice->some($choices, 1)[0];
            }
            return implode(' ', $words);
        });
    }

    /** English words that follow each other in one text. */
    public function phrase(Frequency ...$frequencies): string
    {
        return $this->fresh('words', function () use ($frequencies): ?string {
            $text = $this->text('en');
            foreach (array_keys($text) as $start) {
                $fits = fn(Frequency $frequency, int $place): bool => $this->fits(
                    'en',
                    $text[$start + $place] ?? '',
                    $frequency,
                );
                if (array_filter(array_values($frequencies), $fits, ARRAY_FILTER_USE_BOTH) === $frequencies) {
                    return implode(' ', array_slice($text, $start, count($frequencies)));
                }
            }
            return null;
        });
    }

    /** The whole title of an article. */
    public function title(): string
    {
        return $this->texts()->get($this->number(0, $this->layout->articles - 1))['title'];
    }

    /** The start of an English word. */
    public function letters(int $count): string
    {
        return $this->fresh('words', function () use ($count): ?string {
            $letters = substr($this->dice->some($this->text('en'), 1)[0], 0, $count);
            return preg_match("/^[a-z]{{$count}}$/", $letters) === 1 && $this->isOurs($letters) ? $letters : null;
        });
    }

    /** @param Closure(): ?string $try */
    private function fresh(string $kind, Closure $try): string
    {
        $found = null;
        for ($tries = 0; $tries < self::TRIES || $found === null && $tries < (100 * self::TRIES); $tries++) {
            $found = $try() ?? $found;
            if ($found !== null && !isset($this->drawn["{$kind}: {$found}"])) {
                $this->drawn["{$kind}: {$found}"] = true;
                break;
            }
        }
        return $found ?? throw new \RuntimeException("No such constant can be drawn: {$kind}.");
    }

    /** @return list<string> */
    private function text(string $language): array
    {
        return $this->dice->some($this->vocabulary()->texts[$language], 1)[0];
    }

    private function fits(string $language, string $word, Frequency $frequency): bool
    {
        return $this->vocabulary()->frequency($language, $word) === $frequency && $this->isOurs($word);
    }

    private function isOurs(string $word): bool
    {
        return (ord(md5($word, true)) % 2) === $this->half;
    }

    private function vocabulary(): Vocabulary
    {
        return $this->vocabulary ??= new Vocabulary($this->texts());
    }

    private function texts(): Texts
    {
        return $this->texts ??= new Texts();
    }
}
