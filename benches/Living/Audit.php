<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Living;

use WpTaxQuery\Bench\Runner\Run;
use WpTaxQuery\Bench\Runner\Table;
use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Redis;
use WpTaxQuery\Harness\Scratch;
use WpTaxQuery\Harness\Site;
use WpTaxQuery\Support\Shop\Shop;
use WpTaxQuery\Support\Statements\Mixes;
use WpTaxQuery\Support\Timing\Unit;
use WpTaxQuery\Support\Web\Farm;
use WpTaxQuery\Support\Web\Visit;

/** The living shop's traffic, on a shop so small that every answer of the index is compared with the statement as written. */
final class Audit
{
    private const PRODUCTS = 6000;

    private const ONE = 'one';
    private const WITH_REDIS = 'two, with one Redis';

    /** Each server's writes are outside writes for the other, so the audit must find stale answers. */
    private const CONTROL = 'two that share no journal, as a control';

    /** Few writes show on any one page, so the control may need this many seconds. */
    private const LONGEST_CONTROL = 180;

    private readonly Table $table;

    public function __construct(
        private readonly Run $run,
    ) {
        $title = 'Every answer compared, on ' . number_format(self::PRODUCTS) . " products and {$run->label}";
        $this->table = new Table($run->id('living-audit'), $title, [
            'Web servers' => Unit::Text,
            'Writes' => Unit::Text,
            'Pages' => Unit::Text,
            'Answers' => Unit::Text,
            'Compared' => Unit::Text,
            'Stale' => Unit::Text,
        ]);
    }

    public function measure(): Table
    {
        $rows = $this->run->wanted('audit', [self::ONE => 1, self::WITH_REDIS => 2, self::CONTROL => 2]);
        $isSelfAudited = $this->run->wants('audit: by the extension');
        if ($rows === [] && !$isSelfAudited) {
            return $this->table;
        }
        // The writers choose their products by this.
        $products = Shop::products();
        putenv('BENCH_PRODUCTS=' . self::PRODUCTS);
        $shop = $this->run->shop();
        foreach ($rows as $name => $servers) {
            $site = Suite::prepare($shop->twin());
            $redis = $name === self::WITH_REDIS ? new Redis($site) : null;
            $this->audit($name, $site, $servers);
            $redis?->stop();
        }
        if ($isSelfAudited) {
            $this->run->report(SelfAudit::measure($this->run, Suite::prepare($shop->twin())));
        }
        $shop->database->stop();
        putenv("BENCH_PRODUCTS={$products}");
        return $this->table;
    }

    private function audit(string $name, Site $site, int $servers): void
    {
        $journal = $name === self::WITH_REDIS ? 'auto' : 'local';
        $farm = (new Farm($site, $servers, ini: ['wp_tax_query.journal' => $journal]))->warm();
        $log = Scratch::file('audit', '');
        $site->write('wp-content/mu-plugins/audit.php', sprintf(
            '<?php require_once %s; %s::attach(%s);',
            var_export(dirname(__DIR__) . '/autoload.php', true),
            Auditor::class,
            var_export($log, true),
        ));
        $traffic = new Traffic($farm, Mixes::unseen(), isProbed: false);
        $seconds = floatval(Environment::value('BENCH_SECONDS', '600')) / 10;
        [$isControl, $end] = [$name === self::CONTROL, time() + self::LONGEST_CONTROL];
        do {
            $traffic->run($isControl ? 10 : $seconds, true);
        } while ($isControl && time() < $end && Auditor::read($log)['stale'] === []);
        $farm->stop();

        ['compared' => $compared, 'stale' => $stale] = Auditor::read($log);
        $answers = array_sum(array_map(static fn(Visit $visit): int => $visit->index->answered, $traffic->visits));
        $counts = [$traffic->written, count($traffic->visits), $answers, $compared, count($stale)];
        $this->table->add($name, ...array_map(number_format(...), $counts));
        if ($answers === 0 || $compared !== $answers) {
            $this->run->wrong("{$name}: the audit compared {$compared} of {$answers} answers.");
        }
        if ($isControl && $stale === []) {
            $this->run->wrong('The audit found no stale answer in its control.');
        }
        array_map(fn(string $sql) => $this->run->wrong("A stale answer to {$sql}"), $isControl ? [] : $stale);
    }
}
