<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Search;

use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Bench\Runner\Targets;
use WpTaxQuery\Bench\Statements\Answer;
use WpTaxQuery\Bench\Statements\Side;
use WpTaxQuery\Support\Portal\Seeder;
use WpTaxQuery\Support\Statements\Job;
use WpTaxQuery\Support\Timing\Race;
use WpTaxQuery\Support\Timing\Unit;

/**
 * The index beside the server's own FULLTEXT, on the same new words, each for a page and its total. The index's rows
 * stand for WordPress's here: the other groups hold them against stock's.
 */
final class FullText
{
    private const SEARCHES_PER_ROW = 4;

    public function __construct(
        private readonly Run $run,
        private readonly Corpus $corpus,
    ) {}

    public function measure(Targets $targets): void
    {
        $table = new Table($this->run->id('search-fulltext'), "Search on {$this->run->label}: beside FULLTEXT", [
            'Words' => Unit::Text,
            'FULLTEXT' => Unit::Seconds,
            'Index' => Unit::Seconds,
            'Gain' => Unit::Ratio,
            'FULLTEXT has another total' => Unit::Share,
            'Other rows on its first page' => Unit::Share,
        ]);
        $all = [];
        foreach ($this->corpus->unseen->groups['words'] as $row) {
            $pairs = $this->race($row);
            self::add($table, $row, $pairs);
            $all = [...$all, ...$pairs];
        }
        self::add($table, 'all', $all);
        $this->run->report($table);
        $targets->gains('beside FULLTEXT', [$table->figures('Gain')['all']], 1);
    }

    /** Every word is required, as in WordPress, and the order is the server's relevance. */
    public static function job(string $words): Job
    {
        $required = '+' . str_replace(' ', ' +', $words);
        $match = "MATCH (post_title, post_excerpt, post_content) AGAINST ('{$required}' IN BOOLEAN MODE)";
        $table = Seeder::FULLTEXT;
        return new Job('rows', [<<<SQL
                SELECT SQL_CALC_FOUND_ROWS ID FROM {$table}
                WHERE {$match} AND post_password = '' AND post_type = 'post' AND post_status = 'publish'
                ORDER BY {$match} DESC LIMIT 0, 10
                SQL]);
    }

    /** @return list<array{Answer, Answer}> FULLTEXT's answer and the index's, for each search. */
    private function race(string $row): array
    {
        $this->corpus->trial->warm($row);
        $client = $this->corpus->trial->newProcess();
        $pairs = [];
        for ($number = 0; $number < self::SEARCHES_PER_ROW; $number++) {
            $job = $this->corpus->unseen->job($row);
            $rival = self::job((string) $job->arguments[1]);
            $first = ($number % 2) === 0 ? $client->run(Side::Stock, $rival) : null;
            $own = $client->run(Side::Index, $job);
            $pairs[] = [$first ?? $client->run(Side::Stock, $rival), $own];
        }
        return $pairs;
    }

    /** @param list<array{Answer, Answer}> $pairs */
    private static function add(Table $table, string $row, array $pairs): void
    {
        [$rivals, $ours, $totals, $pages] = [[], [], 0, 0];
        foreach ($pairs as [$rival, $own]) {
            $rivals[] = $rival->seconds;
            $ours[] = $own->seconds;
            $totals += (int) (($rival->found[1] ?? null) !== ($own->found[1] ?? null));
            $pages += (int) (self::ids($rival) !== self::ids($own));
        }
        [$rival, $own, $count] = [Race::geometricMean($rivals), Race::geometricMean($ours), count($pairs)];
        $table->add($row, $rival, $own, $rival / $own, $totals / $count, $pages / $count);
    }

    /** @return list<mixed> Sorted, so that another order alone is no difference. */
    private static function ids(Answer $answer): array
    {
        /** @var list<array{ID: string}> $rows */
        $rows = $answer->found[0] ?? [];
        $ids = array_column($rows, 'ID');
        sort($ids);
        return $ids;
    }
}
