<?php

/**
 * Plugin Name: wp_tax_query in Site Health
 * Description: Shows in Tools > Site Health whether the wp_tax_query extension serves this site, and what to do if not.
 * License: GPL-2.0-or-later
 */

declare(strict_types=1);

namespace WpTaxQuery\Health;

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

/** @return array{status: string, label: string, facts: array<string, string>, steps: list<string>} Plain text. */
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
    foreach ($status['settings'] as $name => $on) {
        $facts["wp_tax_query.{$name}"] = $on ? 'On' : 'Off';
    }
    $good = $tax['native'] && ($meta['native'] || $meta['reason'] === 'disabled');
    return [
        'status' => $good ? 'good' : 'recommended',
        'label' => match (true) {
            $good => 'Taxonomy queries run on the native class',
            $tax['reason'] === 'disabled' => 'The wp_tax_query extension is switched off',
            default => 'The wp_tax_query extension has stepped aside',
        },
        'facts' => $facts,
        'steps' => [...array_filter($steps), $check],
    ];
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
        'description' => '<ul>' . implode('', $items) . '</ul>',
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
        // The steps name a path on the server, which stays out of the text that people copy to forums.
        $fields[$label] = ['label' => $label, 'value' => $value, 'private' => !isset($findings['facts'][$label])];
    }
    return ['label' => 'wp_tax_query', 'fields' => $fields];
}

if (function_exists('add_filter')) {
    add_filter('site_status_tests', static fn(array $tests): array => array_merge_recursive($tests, [
        'direct' => ['wp_tax_query' => ['label' => 'wp_tax_query', 'test' => test(...)]],
    ]));
    add_filter('debug_information', static fn(array $sections): array => $sections + ['wp-tax-query' => section()]);
}
