<?php

/**
 * Plugin Name: wp_tax_query in Site Health
 * Description: Shows in Tools > Site Health whether the wp_tax_query extension serves this site, and what to do if not.
 * License: GPL-2.0-or-later
 */

declare(strict_types=1);

namespace WpTaxQuery\Health;

const SLOW_LISTED = 5;

/** The seconds that slow statements may take in an hour or two before the index is said to need attention. */
const SLOW_SECONDS = 60;

/** Why the index has left a statement to the database, by the reason that the extension gives. */
const REASONS = [
    'disabled' => 'The index was switched off.',
    'later_filter' => 'A plugin added a query filter after the extension\'s, and had to see the statement unchanged.',
    'not_ours' => 'It is not a kind of statement that the index speeds up.',
    'too_large' => 'It is too long, or nested too deeply, for the extension to read.',
    'syntax' => 'It uses SQL that the extension does not read, such as a lock or a window function.',
    'escapes' => 'The connection\'s SQL mode or character set changes how its text is read.',
    'alias_used' => 'It shows or sorts by the rows of its joined tables, or ties them to each other.',
    'shared_alias' => 'It tests one joined row in conditions that cannot be taken apart.',
    'aggregate' => 'It sums, averages or filters groups in a way that the index cannot.',
    'function' => 'It uses a variable, or a function that may give another result each time.',
    'duplicates' => 'Its joins repeat rows, and its result depends on those repeats.',
    'database' => 'It went to a database server, a proxy or a drop-in that the index is not known to be right on.',
    'statistics' => 'The database refused a question about it. It may have an error, or read a view or a locked table.',
    'no_gain' => 'The extension found no quicker way to run it.',
    'slower' => 'The extension\'s way was tried, and proved slower.',
    'wrong' => 'An audit found a wrong result for a statement of this form, so it runs as written.',
    'shadow' => 'The extension would have sped it up, but wp_tax_query.index_shadow is on.',
    'excluded' => 'Its form, or one of its tables, is in wp_tax_query.exclude.',
    'panic' => 'A bug in the extension struck, so it ran as written. PHP\'s error log has a line to report.',
    'form' => 'The index has no way to answer a statement of this form.',
    'quick' => 'It was expected to be quick. If it stays slow, the index will try to answer it.',
    'cold' => 'The index has not yet loaded what it needs, or compared its answer with the database\'s. It will if the statement keeps coming.',
    'changing' => 'Its tables had been written to, and the index could not follow that, or had not renewed its pieces in time.',
    'full' => 'The index had no room for what it needs. A larger wp_tax_query.index_size would give it some.',
    'folder' => 'The index could not use its folder, or the disk is full.',
    'transaction' => 'It ran inside a transaction, which has its own view of the tables.',
    'engine' => 'One of its tables is not plain InnoDB, so the index cannot tell when it changes.',
    'values' => 'Its data does not fit the index: a very large id, for example, or several values to sort one post by.',
    'collation' => 'It searches a column whose collation has rules of matching that the index does not know.',
];

function reason(string $reason): string
{
    return REASONS[$reason] ?? "The index left it to the database ({$reason}).";
}

/** What to do about a slow statement, where its reason does not say. */
function remedy(string $reason): string
{
    return match ($reason) {
        'cold', 'quick' => 'Wait, or run wp-tax-query warm with its page. Once it is answered, it leaves this list.',
        'changing'
            => 'If that lasts, set or raise wp_tax_query.index_lag, or look for bulk writes and triggers on its tables.',
        'wrong', 'panic' => 'Please report its form.',
        'disabled', 'shadow', 'excluded', 'full', 'folder' => '',
        default => 'Run wp-tax-query check with its page, which names its plugin and any key that would help. To accept it as it is, add its form\'s id to wp_tax_query.exclude.',
    };
}

/** As WordPress's `size_format`, which needs more of WordPress than the command `status` loads. */
function size(int $bytes): string
{
    $power = min(4, (int) floor(log(max($bytes, 1), 2) / 10));
    return number_format($bytes / (1024 ** $power)) . ' ' . (['B', 'KB', 'MB', 'GB', 'TB'][$power] ?? '');
}

/**
 * The entries of `wp_tax_query.exclude` that could be tables' names, and are not.
 *
 * @return list<array{setting: string, value: string}>
 */
function unmatched(string $exclude): array
{
    /** @var \wpdb $wpdb */
    $wpdb = $GLOBALS['wpdb'];
    $names = preg_grep('/^(?![\da-f]{16}$)[\w$*\x80-\xff-]+$/i', array_map(trim(...), explode(',', $exclude))) ?: [];
    $tables = $names === [] ? [] : array_map(strval(...), $wpdb->get_col('SHOW TABLES'));
    $isUnmatched = static fn(string $name): bool => (
        $tables !== []
        && !preg_grep('/^' . str_replace('\*', '.*', preg_quote($name, '/')) . '$/i', $tables)
    );
    return array_map(static fn(string $name): array => [
        'setting' => 'exclude',
        'value' => $name,
    ], array_values(array_filter($names, $isUnmatched)));
}

/**
 * @param list<array{setting: string, value: string}> $mistakes
 * @return list<string>
 */
function mistakes(array $mistakes): array
{
    return array_map(static fn(array $mistake): string => $mistake['setting'] === 'exclude'
        ? "'{$mistake['value']}' in wp_tax_query.exclude names no table and no form. Correct it, and reload PHP."
        : "wp_tax_query.{$mistake['setting']} cannot be '{$mistake['value']}'. Correct it, and reload PHP.", $mistakes);
}

/**
 * @param list<array{seconds: float, reason: string, ...}> $slow
 * @return list<string> What to do, if much time goes on statements that waiting will not speed up.
 */
function burden(array $slow): array
{
    $lasting = array_filter(
        $slow,
        static fn(array $own): bool => !in_array($own['reason'], ['cold', 'shadow', 'excluded'], true),
    );
    $seconds = (int) array_sum(array_column($lasting, 'seconds'));
    return (
        $seconds < SLOW_SECONDS
            ? []
            : [
                "Statements that the index does not answer have lately taken {$seconds} s. The list of slow statements says why.",
            ]
    );
}

/**
 * A class's state in words.
 *
 * @param array{native: bool, reason: ?string, release: ?string} $class
 * @return array{string, string} What holds, and what to do next.
 */
function explain(string $name, array $class, bool $enabled): array
{
    if ($class['native']) {
        return ["Native, with the behaviour of WordPress {$class['release']}", ''];
    }
    $setting = $enabled && $name === 'WP_Meta_Query' ? 'wp_tax_query.meta_query' : 'wp_tax_query.enabled';
    return match ($class['reason']) {
        'disabled' => ["Switched off by {$setting}", "To use the native {$name}, set {$setting}=1 and reload PHP."],
        'unknown_code' => [
            'Stepped aside: the extension does not recognise its code in this WordPress',
            "If WordPress was updated, update the extension. If not, someone has edited {$name}'s file in wp-includes.",
        ],
        'preloaded' => [
            'Stepped aside: opcache has preloaded WordPress\'s class',
            "Leave {$name}'s file out of the opcache.preload script, and restart PHP.",
        ],
        'loaded_late' => [
            'Stepped aside: the extension was loaded after PHP had started',
            'Move extension=wp_tax_query from the pool\'s settings to php.ini, and restart PHP.',
        ],
        default => [
            "Stepped aside ({$class['reason']})",
            "Make sure that WordPress loads {$name} from its own file in wp-includes.",
        ],
    };
}

/** Looks a term up, and says what kept this request's look-ups from the fastest path: a hook, a setting or a core file. */
function lookups(): string
{
    $clause = ['taxonomy' => 'category', 'terms' => [(int) get_option('default_category')]];
    (new \WP_Tax_Query([$clause]))->get_sql('posts', 'ID');
    $causes = array_keys(wp_tax_query_status()['slowed_by']);
    return $causes === [] ? 'On the fastest path' : 'Slowed by ' . implode(', ', $causes);
}

/** Why the index's folder is refused, and what to do about it. */
function folder(string $problem, string $path): string
{
    $other = 'set wp_tax_query.index_dir to a private folder of PHP\'s user, and reload PHP.';
    return match ($problem) {
        'relative' => "{$path} is not an absolute path. Set wp_tax_query.index_dir to one, and reload PHP.",
        'link' => "{$path} is a symbolic link. Remove it, or {$other}",
        'foreign' => "{$path} belongs to another user. Remove it, or {$other}",
        'shared' => "Other users can write to {$path}. Remove it, so that it is made anew with mode 0700, or {$other}",
        default => "PHP cannot create or open {$path}, or lock a file in it. Check its permissions and the disk's space, or {$other}",
    };
}

/** What to do about writes that keep the index cold, and what that would delay on this site. */
function lag(int $lag, bool $hasOutsideWrites, string $folder, string $journal): string
{
    $isShared = $journal === 'database' || $journal === 'auto' && wp_using_ext_object_cache();
    if ($lag > 0 && ($isShared || !$hasOutsideWrites)) {
        return $hasOutsideWrites
            ? 'Something writes to them without the extension, and a longer lag would not help. '
            . 'Give every web server, cron and WP-CLI the same wp_tax_query settings.'
            : 'A longer lag would not help. Look for bulk writes, or for triggers and cascades on these tables.';
    }
    $delayed = ['writes that go around WordPress, such as those from the mysql prompt'];
    if (!$isShared) {
        $delayed[] = 'writes from any other web server, unless all of them have wp_tax_query.journal=database';
    }
    // With a folder of the operator's choice, the journal is in it.
    $isPrivate = (string) ini_get('wp_tax_query.index_dir') !== '' && preg_match('~^(/var)?/tmp/~', $folder) === 1;
    $delayed[] = $isPrivate && !$isShared
        ? 'writes from cron and WP-CLI, if the web server has a private /tmp'
        : 'writes from cron and WP-CLI, if their php.ini lacks these settings';
    return sprintf(
        'To follow them, set wp_tax_query.index_lag=%1$d and reload PHP. What WordPress writes here still shows at once. '
        . 'These could show up to %1$d seconds late: %2$s.',
        max(300, 2 * $lag),
        implode('; ', $delayed),
    );
}

/**
 * The state of an index that is on, from what all workers have counted in the last hour or two.
 *
 * @param array{size: int, folder: string, problem: ?string, recent: array{answered: int, changing: int, full: int, followed?: int, outside?: int, too_large?: int, ...}, ...} $index
 * @return array{string, list<string>} What holds, and what to change if it is not working as it could.
 */
function index(array $index, int $limit, int $lag, string $journal): array
{
    if ($index['problem'] !== null) {
        return ['Not working: its folder is refused', [folder($index['problem'], $index['folder'])]];
    }
    ['answered' => $answered, 'changing' => $changing, 'full' => $full] = $index['recent'];
    $steps = [];
    // An editor's save, or a rare filter's piece that is pushed out, is no cause for advice.
    if ($changing > max($answered, 20)) {
        $cure = lag($lag, ($index['recent']['outside'] ?? 0) > 0, $index['folder'], $journal);
        $steps['writes keep it cold'] = "{$changing} statements found their tables just written. {$cure}";
    }
    $enlarge = sprintf('Set wp_tax_query.index_size=%dM and reload PHP.', max(
        16,
        (int) ceil((2 * $limit) / (1 << 20)),
    ));
    if ((10 * $full) > $answered) {
        $steps['it lacks room'] = "{$full} pieces of the index found no room. {$enlarge}";
    }
    if (($index['recent']['too_large'] ?? 0) > 0) {
        $steps['a piece is too large for it'] =
            'A piece of the index, such as the list of words for search, does not fit into wp_tax_query.index_size. '
            . "The statements that need it stay slow. {$enlarge} If this message returns, double it again.";
    }
    $state = match (true) {
        $steps !== [] => 'Held back: ' . implode(', and ', array_keys($steps)),
        $answered > 0 => 'Working',
        default => 'Ready: it fills itself when slow statements recur',
    };
    $used = sprintf('%s of %s used', size($index['size']), size($limit));
    $followed = $lag > 0 ? '. Changed objects followed: ' . ($index['recent']['followed'] ?? 0) : '';
    return ["{$state}. Answers in the last hour or two: {$answered}{$followed}. {$used}", array_values($steps)];
}

/**
 * @param array{in: string, problem: ?string, create: string} $journal
 * @return array{string, list<string>} What tells the index of writes, and what to change if that is not working.
 */
function journal(array $journal): array
{
    $meanwhile = 'Until then answers are right, but each write leaves the index cold for a while.';
    return match ($journal['problem']) {
        null => [$journal['in'] === 'database' ? 'In the database, for all machines' : 'On this machine only', []],
        'create' => [
            'Not working: its table cannot be made',
            ["Have a database user with the CREATE right run this: {$journal['create']}; {$meanwhile}"],
        ],
        default => [
            'Not working: its table cannot be read or written',
            [
                "Give WordPress's database user SELECT, INSERT and DELETE on the table, which must be as this statement makes it: {$journal['create']}; {$meanwhile}",
            ],
        ],
    };
}

/**
 * What the audits have shown in the last hour or two.
 *
 * @param array{audited?: int, audited_by_plan?: int, agreed?: int, late?: int, wrong?: int, saved_seconds?: float, ...} $recent
 */
function audits(array $recent, bool $isShadow): string
{
    $words = sprintf(
        'Results compared in the last hour or two: %d. Agreed: %d. Lacked a write from outside WordPress: %d. Wrong: %d',
        ($recent['audited'] ?? 0) + ($recent['audited_by_plan'] ?? 0),
        $recent['agreed'] ?? 0,
        $recent['late'] ?? 0,
        $recent['wrong'] ?? 0,
    );
    $saved = number_format($recent['saved_seconds'] ?? 0, 1);
    return $isShadow
        ? "{$words}. Visitors get only the database's own results. Answers would have saved {$saved} s"
        : $words;
}

/**
 * @param list<array{form: string, by: string, differs: string}> $wrong
 * @return list<array{form: string, words: string}>
 */
function wrong(array $wrong): array
{
    return array_map(static fn(array $mark): array => [
        'form' => $mark['form'],
        'words' => "A result from the {$mark['by']} differed in its {$mark['differs']}.",
    ], $wrong);
}

/**
 * The forms of statement that have lately cost the most without the index.
 *
 * @param list<array{form: string, seconds: float, runs: int, reason: string}> $slow The costliest first.
 * @return list<array{form: string, words: string}> Each with its time, and why it was left.
 */
function slow(array $slow): array
{
    return array_map(
        static fn(array $statement): array => [
            // A form may have been cut inside a character, and WordPress escapes such text to nothing.
            'form' => htmlspecialchars_decode(
                htmlspecialchars($statement['form'], ENT_NOQUOTES | ENT_SUBSTITUTE, 'UTF-8'),
                ENT_NOQUOTES,
            ),
            'words' => sprintf(
                '%s in %s. %s',
                $statement['seconds'] < 1
                    ? number_format(1000 * $statement['seconds']) . ' ms'
                    : number_format($statement['seconds'], 1) . ' s',
                $statement['runs'] === 1 ? 'one run' : number_format($statement['runs']) . ' runs',
                reason($statement['reason']),
            ),
        ],
        array_slice($slow, 0, SLOW_LISTED),
    );
}

function setting(string $name, bool|int|float|string $value): string
{
    return match (true) {
        is_bool($value) => $value ? 'On' : 'Off',
        $value === '' => 'Default',
        $name === 'index_size' => size((int) $value),
        $name === 'index_lag' => "{$value} s",
        $name === 'index_audit' => "{$value}%",
        default => (string) $value,
    };
}

/**
 * @param array{size: int, folder: string, problem: ?string, recent: array{answered: int, changing: int, full: int, followed?: int, outside?: int, too_large?: int, audited?: int, audited_by_plan?: int, agreed?: int, late?: int, wrong?: int, saved_seconds?: float, ...}, wrong?: list<array>, journal?: ?array{in: string, problem: ?string, create: string}, slow?: list<array{seconds: float, reason: string, ...}>, ...} $index
 * @param array<string, bool|int|float|string> $settings
 * @return array{array<string, string>, list<string>} What holds, and what to change.
 */
function index_findings(array $index, array $settings): array
{
    if (!$settings['enabled'] || !$settings['index']) {
        return [['Index' => 'Off'], []];
    }
    $journal = $index['journal'] ?? null;
    $carrier = ($journal['in'] ?? null) === 'database' ? 'database' : (string) ($settings['journal'] ?? 'auto');
    [$state, $mends] = index($index, (int) $settings['index_size'], (int) $settings['index_lag'], $carrier);
    $facts = ['Index' => $state];
    if ($journal !== null) {
        [$facts['Journal'], $steps] = journal($journal);
        // Other advice on writes would mislead.
        $mends = $steps === [] ? $mends : $steps;
    }
    if (isset($index['recent']['audited'])) {
        $facts['Audits'] = audits($index['recent'], (bool) ($settings['index_shadow'] ?? false));
    }
    if (($index['wrong'] ?? []) !== []) {
        $mends[] =
            'An audit found a wrong result. Statements of that form now run as written, so the site is right again. '
            . 'Clear any page cache. Then please report the form, which holds none of the site\'s values.';
    }
    return [$facts, [...$mends, ...burden($index['slow'] ?? [])]];
}

/** @return array{status: string, label: string, facts: array<string, string>, steps: list<string>, slow: list<array{form: string, words: string}>, wrong: list<array{form: string, words: string}>} Plain text. */
function findings(): array
{
    $status = function_exists('wp_tax_query_status') ? wp_tax_query_status() : null;
    $check =
        'To see what each setting does for this site, run on the server: wp-tax-query check '
        . untrailingslashit((string) constant('ABSPATH'));
    if ($status === null) {
        return [
            'status' => 'recommended',
            'label' => 'The wp_tax_query extension is not loaded',
            'facts' => [
                'Extension' =>
                    'Not loaded in PHP ' . PHP_VERSION . ' (' . PHP_SAPI . '), so WordPress\'s own classes run',
            ],
            'steps' => [
                'Install the extension, add extension=wp_tax_query to the web server\'s php.ini, and restart PHP.',
            ],
            'slow' => [],
            'wrong' => [],
        ];
    }

    [$facts, $steps] = [['Extension' => "Version {$status['version']}"], []];
    foreach ($status['classes'] as $name => $class) {
        [$facts[$name], $steps[]] = explain($name, $class, $status['settings']['enabled']);
    }
    ['WP_Tax_Query' => $tax, 'WP_Meta_Query' => $meta] = $status['classes'];
    if ($tax['native']) {
        $facts['Term look-ups'] = lookups();
    }
    /** @var array{settings: array<string, bool|int|float|string>, mistakes?: list<array{setting: string, value: string}>, index?: array{size: int, folder: string, problem: ?string, recent: array{answered: int, changing: int, full: int, followed?: int, outside?: int, too_large?: int, audited?: int}, wrong?: list<array{form: string, by: string, differs: string}>, journal?: ?array{in: string, problem: ?string, create: string}, slow?: list<array{form: string, seconds: float, runs: int, reason: string}>}} $reported */
    $reported = $status;
    [$settings, $index] = [$reported['settings'], $reported['index'] ?? null];
    // An older extension has no index.
    [$indexFacts, $mends] = $index === null ? [[], []] : index_findings($index, $settings);
    $facts += $indexFacts;
    $mends = [
        ...$mends,
        ...mistakes([...($reported['mistakes'] ?? []), ...unmatched((string) ($settings['exclude'] ?? ''))]),
    ];
    foreach ($settings as $name => $value) {
        $facts["wp_tax_query.{$name}"] = setting($name, $value);
    }
    $good = $tax['native'] && ($meta['native'] || $meta['reason'] === 'disabled');
    return [
        'status' => $good && $mends === [] ? 'good' : 'recommended',
        'label' => match (true) {
            $good && $mends !== [] => 'The wp_tax_query index needs attention',
            $good => 'Taxonomy queries run on the native class',
            $tax['reason'] === 'disabled' => 'The wp_tax_query extension is switched off',
            default => 'The wp_tax_query extension has stepped aside',
        },
        'facts' => $facts,
        'steps' => [...$mends, ...array_filter($steps), $check],
        'slow' => slow($index['slow'] ?? []),
        'wrong' => wrong($index['wrong'] ?? []),
    ];
}

/** @param list<array{form: string, words: string}> $statements */
function listing(string $title, array $statements): string
{
    $items = implode('', array_map(
        static fn(array $statement): string => (
            '<li>' . esc_html($statement['words']) . '<br><code>' . esc_html($statement['form']) . '</code></li>'
        ),
        $statements,
    ));
    return $items === '' ? '' : "<p><strong>{$title}:</strong></p><ol>{$items}</ol>";
}

function test(): array
{
    $findings = findings();
    $items = array_map(
        static fn(string $name, string $fact): string => (
            '<li><strong>' . esc_html($name) . ':</strong> ' . esc_html($fact) . '</li>'
        ),
        array_keys($findings['facts']),
        $findings['facts'],
    );
    return [
        'test' => 'wp_tax_query',
        'status' => $findings['status'],
        'label' => $findings['label'],
        'badge' => ['label' => __('Performance'), 'color' => 'blue'],
        'description' =>
            '<ul>'
                . implode('', $items)
                . '</ul>'
                . listing('The forms that have had a wrong result', $findings['wrong'])
                . listing('The slow statements that have lately cost the most', $findings['slow']),
        'actions' => implode('', array_map(
            static fn(string $step): string => '<p>' . esc_html($step) . '</p>',
            $findings['steps'],
        )),
    ];
}

/** WordPress escapes an Info section's labels and values itself. */
function section(): array
{
    $findings = findings();
    $fields = [];
    foreach ($findings['facts'] + ['What to do next' => implode(' ', $findings['steps'])] as $label => $value) {
        // Paths on the server stay out of the text that people copy to forums.
        $private = !isset($findings['facts'][$label]) || $label === 'wp_tax_query.index_dir';
        $fields[$label] = ['label' => $label, 'value' => $value, 'private' => $private];
    }
    foreach (['Wrong result' => $findings['wrong'], 'Slow statement' => $findings['slow']] as $title => $statements) {
        foreach ($statements as $place => ['form' => $form, 'words' => $words]) {
            $label = "{$title} " . ($place + 1);
            // It shows the tables' prefix, which WordPress keeps out of the copied text too.
            $fields[$label] = ['label' => $label, 'value' => "{$words} {$form}", 'private' => true];
        }
    }
    return ['label' => 'wp_tax_query', 'fields' => $fields];
}

// The extension has a copy of this file for WP-CLI, in a namespace of its own.
if (function_exists('add_filter') && !str_contains(__NAMESPACE__, 'Internal')) {
    add_filter('site_status_tests', static fn(array $tests): array => array_merge_recursive($tests, [
        'direct' => ['wp_tax_query' => ['label' => 'wp_tax_query', 'test' => test(...)]],
    ]));
    add_filter('debug_information', static fn(array $sections): array => $sections + ['wp-tax-query' => section()]);
}
