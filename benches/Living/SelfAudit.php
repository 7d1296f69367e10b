<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Living;

use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Statements\Mixes;
use WpTaxQuery\Support\Timing\Unit;
use WpTaxQuery\Support\Web\Farm;
use WpTaxQuery\Support\Web\Visit;

/** The living shop's traffic, with the extension's own audit on every answer. Writes go on while it compares. */
final class SelfAudit
{
    public static function measure(Run $run, Site $site): Table
    {
        $farm = (new Farm($site, ini: ['wp_tax_query.index_audit' => 100]))->warm();
        $before = $farm->recent();
        $traffic = new Traffic($farm, Mixes::unseen(), isProbed: false);
        $traffic->run(floatval(Environment::value('BENCH_SECONDS', '600')), true);
        $after = $farm->recent();
        $farm->stop();

        $added = static fn(string $count): int => (int) ($after[$count] - $before[$count]);
        $counts = [
            'Writes' => $traffic->written,
            'Pages' => count($traffic->visits),
            'Answers' => array_sum(array_map(static fn(Visit $page): int => $page->index->answered, $traffic->visits)),
            'Audited' => $added('audited'),
            'Late' => $added('late'),
            'Wrong' => $added('wrong'),
        ];
        if ($counts['Audited'] === 0 || ($counts['Late'] + $counts['Wrong']) > 0) {
            $run->wrong('With every answer audited: ' . (string) json_encode($counts));
        }
        $title = "Every answer audited by the extension, on {$run->label}";
        $table = new Table($run->id('living-self-audit'), $title, array_map(static fn() => Unit::Text, $counts));
        $table->add(...array_map(number_format(...), array_values($counts)));
        return $table;
    }
}
