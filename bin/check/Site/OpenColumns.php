<?php

declare(strict_types=1);

namespace WpTaxQuery\Check\Site;

/** A grouped statement may show a column that is neither grouped by nor aggregated. Any row of a group may then give its value. */
final class OpenColumns
{
    /** Whether two results differ in such columns alone. */
    public static function explain(Select $select, Result $reference, Result $answer): bool
    {
        if (count($reference->rows) !== count($answer->rows) || $reference->total !== $answer->total) {
            return false;
        }
        $differing = [];
        foreach (array_map(array_values(...), $reference->rows) as $position => $row) {
            $other = array_values($answer->rows[$position] ?? []);
            $differing += array_diff_assoc(array_map(serialize(...), $row), array_map(serialize(...), $other));
        }
        foreach (array_keys($differing) as $column) {
            // The server refuses it for a column that is an aggregate already.
            $sql = $select->withSameness($column, $reference->columns);
            if ($sql === null || !in_array('0', array_column(Result::of($sql)->rows, 'wtq_same'), true)) {
                return false;
            }
        }
        return $select->grouped && $differing !== [];
    }
}
