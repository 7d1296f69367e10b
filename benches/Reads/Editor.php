<?php

declare(strict_types=1);

namespace WpTaxQuery\Bench\Reads;

use WpTaxQuery\Bench\Statements\Queries;
use WpTaxQuery\Bench\Statements\Side;
use WpTaxQuery\Support\Portal\Layout;
use WpTaxQuery\Support\Shop\Dice;

/** Saves a post as an editor would, inside a WordPress that has the index on. */
final class Editor
{
    /** Articles and products take turns. Each gets another title, and one in three is published or withdrawn too. */
    public static function edit(int $products, int $number): void
    {
        Queries::turnTo(Side::Index);
        [$layout, $dice] = [new Layout($products), new Dice(1_000 + $number)];
        $id = ($number % 2) === 0
            ? $layout->article($dice->between(0, $layout->articles - 1))
            : $layout->product($dice->between(0, $products - 1));
        $changes = ['ID' => $id, 'post_title' => get_the_title($id) . ' ' . Layout::name($number)];
        if (($number % 3) === 0) {
            $changes['post_status'] = get_post_status($id) === 'publish' ? 'draft' : 'publish';
        }
        update_post_meta($id, '_edit_lock', time() . ':1');
        if (wp_update_post($changes) !== $id) {
            throw new \RuntimeException("Post {$id} was not saved.");
        }
    }
}
