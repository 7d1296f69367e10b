<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

use WpTaxQuery\Check\Operator\Desk;
use WpTaxQuery\Check\Operator\Status;

/**
 * A PHP process that has loaded the site without its plugins. Its methods are those of the `Desk` in there.
 *
 * @phpstan-import-type Piece from Desk
 * @phpstan-import-type Step from Desk
 * @phpstan-import-type Report from Status
 *
 * @method Report status()
 * @method string home()
 * @method list<Piece> pieces()
 * @method int clear()
 * @method Step renew(string $id)
 * @method Step repeat(string $sql)
 */
final class DeskProcess
{
    /** Seconds. A load may take long. */
    private const PATIENCE = 3600;

    private readonly SiteProcess $process;

    public function __construct(Php $php, Options $options)
    {
        $ini = $options->indexDir === null ? [] : ['wp_tax_query.index_dir' => $options->indexDir];
        // Without the extension, the command line is as if it were switched off.
        $own = extension_loaded('wp_tax_query') || $options->extension !== null ? [] : ['enabled' => '0'];
        $this->process = new SiteProcess('', $php->asConfigured($ini), $options, $own, self::PATIENCE);
    }

    public function __call(string $method, array $arguments): mixed
    {
        return $this->process->__call($method, $arguments);
    }
}
