<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

/**
 * Holds what each changed statement gave against the statement as written.
 *
 * @phpstan-type Difference array{wordpress: array, extension: array}
 */
final class Verifier
{
    /** A difference must come this often. A quick statement is asked more often, as rows may change back and forth. */
    private const FEWEST = 2;
    private const MOST = 20;
    private const SECONDS = 2.0;

    /** @var array<string, string> By statement. */
    public array $outcomes = [];

    /** @var array<string, Difference> By statement. */
    public array $differences = [];

    /** @param array<string, string> $known The outcomes of answers that earlier renderings have had. */
    public function __construct(
        private readonly Recorder $recorder,
        public array $known,
    ) {}

    /** @param list<Statement> $statements */
    public function judge(array $statements): void
    {
        foreach ($statements as $statement) {
            [$sql, $answer] = [$statement->sql, $statement->answer];
            if ($answer === null) {
                continue;
            }
            $select = new Select($sql);
            [$text, $key] = [md5($sql), md5($sql . $answer->digest($select->order !== null))];
            if (!$statement->changed) {
                // It was sent as written, so this is a reference.
                $this->known[$answer->stopped() ? $text : $key] = $answer->stopped() ? 'timed_out' : 'same';
                continue;
            }
            $outcome = $this->known[$key] ?? $this->known[$text] ?? $this->compare($select, $answer);
            $this->known[$key] = $outcome;
            $this->outcomes[$sql] = $outcome === 'same' ? $this->outcomes[$sql] ?? $outcome : $outcome;
        }
    }

    /** The extension never serves a result that its own audit has found wrong, so `judge` cannot see one. */
    public function takeInAudits(): void
    {
        /** @var array{index?: array{wrong?: list<array{form: string, by: string, differs: string}>}} $status */
        $status = function_exists('wp_tax_query_status') ? wp_tax_query_status() : [];
        foreach ($status['index']['wrong'] ?? [] as ['form' => $form, 'differs' => $part]) {
            $this->outcomes[$form] = 'different';
            $this->differences[$form] = [
                'wordpress' => ['audit' => 'the result of the statement as written'],
                'extension' => ['audit' => "it differed in its {$part}, so this form now runs as written"],
            ];
        }
    }

    private function compare(Select $select, Result $answer): string
    {
        if ($answer->stopped()) {
            return 'timed_out';
        }
        $reference = Result::of($select->sql, $answer->total !== null);
        $outcome = (new Ties($select, $reference))->outcome($answer);
        if ($outcome !== 'different') {
            return $outcome;
        }
        // Under a lag, an answer may rightly be that of some seconds ago.
        if (
            (int) ini_get('wp_tax_query.index_lag') > 0
            || OpenColumns::explain($select, $reference, $answer)
            || !$this->persists($select, $reference, $answer)
        ) {
            return 'unstable';
        }
        $this->differences[$select->sql] = ['wordpress' => $reference->summary(), 'extension' => $answer->summary()];
        return $outcome;
    }

    /** A live site changes between two statements, so a difference counts only if both sides keep their answers. */
    private function persists(Select $select, Result $reference, Result $answer): bool
    {
        [$counted, $ordered] = [$answer->total !== null, $select->order !== null];
        $end = microtime(true) + self::SECONDS;
        for ($asked = 0; $asked < (microtime(true) < $end ? self::MOST : self::FEWEST); $asked++) {
            if (
                $this->recorder->repeat($select->sql, $counted)->digest($ordered) !== $answer->digest($ordered)
                || Result::of($select->sql, $counted)->digest($ordered) !== $reference->digest($ordered)
            ) {
                return false;
            }
        }
        return true;
    }
}
