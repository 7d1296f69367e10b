<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Runner;

use WpTaxQuery\Harness\Environment;
use WpTaxQuery\Harness\Process;

/** The database servers that a part can run on. All but the system's MariaDB come from scripts/platforms. */
enum Server: string
{
    case MariaDb = 'mariadb';
    case MariaDb118 = 'mariadb-11.8';
    case MySql84 = 'mysql-8.4';
    case MySql = 'mysql';

    /** @return list<string> */
    public function command(): array
    {
        if ($this === self::MariaDb) {
            return [Environment::program('mariadbd', 'mariadb-server-core')];
        }
        $folder = trim(Process::run([Environment::project() . "/scripts/platforms/{$this->value}"])->orFail()->stdout);
        return [$folder . ($this === self::MariaDb118 ? '/bin/mariadbd' : '/bin/mysqld')];
    }

    /** Its make and release, such as "MariaDB 10.11". */
    public function label(): string
    {
        $version = Process::run([...$this->command(), '--version'])->orFail()->stdout;
        $release = [];
        preg_match('/ Ver (\d+\.\d+)/', $version, $release);
        return (str_contains($version, 'MariaDB') ? 'MariaDB ' : 'MySQL ') . ($release[1] ?? '');
    }
}
