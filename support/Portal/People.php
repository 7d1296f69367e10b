<?php

declare(strict_types=1);

namespace WpTaxQuery\Support\Portal;

use WpTaxQuery\Support\Shop\Dice;
use WpTaxQuery\Support\Shop\Extras;
use WpTaxQuery\Support\Shop\Inserter;

/** The portal's users, their orders and their comments. Nine comments in ten are notes on orders, and the newest. */
final class People
{
    private const STATUSES = ['wc-completed', 'wc-processing', 'wc-cancelled', 'wc-refunded', 'wc-on-hold'];
    private const NOTES = ['Payment received.', 'The order is being packed.', 'Stock reduced.', 'Sent by courier.'];

    private readonly Dice $dice;
    private readonly Extras $extras;

    public function __construct(
        private readonly Inserter $rows,
        private readonly Texts $texts,
        private readonly Layout $layout,
    ) {
        $this->dice = new Dice(12);
        $this->extras = new Extras($this->dice);
    }

    public function insert(): void
    {
        for ($number = 0; $number < $this->layout->articles; $number++) {
            $this->addUser($number);
        }
        for ($number = 0; $number < $this->layout->products; $number++) {
            $this->addOrder($number);
        }
        $comments = 5 * $this->layout->articles;
        for ($number = 0; $number < $comments; $number++) {
            $this->addComment($number / $comments, $number < ($comments / 10) ? $this->remark($number) : $this->note());
        }
    }

    /** @return array{string, string, string} A user's first name, last name and address for mail. */
    private static function person(int $number): array
    {
        [$first, $last] = [Layout::name($number % 293), Layout::name($number)];
        return [$first, $last, strtolower("{$first}.{$last}{$number}@example.org")];
    }

    private function addUser(int $number): void
    {
        $id = Layout::FIRST_ID + $number;
        [$first, $last, $email] = self::person($number);
        $login = strtolower($last) . $number;
        $this->rows->add('users', [
            'ID' => $id,
            'user_login' => $login,
            'user_nicename' => $login,
            'user_email' => $email,
            'user_registered' => Layout::date($number / $this->layout->articles),
            'display_name' => "{$first} {$last}",
        ]);
        $this->rows->addMeta('user', $id, [
            'nickname' => $login,
            'first_name' => $first,
            'last_name' => $last,
            // The first fifty users wrote the posts.
            'wp_capabilities' => serialize($number < 50 ? ['author' => true] : $this->extras->capabilities()),
            'wp_user_level' => 0,
        ]);
    }

    private function addOrder(int $number): void
    {
        $id = $this->layout->order($number);
        $customer = $this->dice->between(0, $this->layout->articles - 1);
        [$first, $last, $email] = self::person($customer);
        $this->rows->add('wc_orders', [
            'id' => $id,
            'status' => $this->dice->zipf(self::STATUSES),
            'type' => 'shop_order',
            'customer_id' => Layout::FIRST_ID + $customer,
            'billing_email' => $email,
            'date_created_gmt' => Layout::date($number / $this->layout->products),
            'transaction_id' => 'ch_' . substr(md5((string) $id), 0, 16),
        ]);
        $street = (1 + ($customer % 200)) . ' ' . Layout::name($customer % 997) . ' Street';
        $address =
            "{$first} {$last} {$street} " . Extras::CITIES[$customer % 10] . ' ' . (10_000 + ($customer % 9_973));
        $meta = [
            '_billing_address_index' => "{$address} {$email} +44 20 " . (7_000_000 + $customer),
            '_shipping_address_index' => $address,
            'is_vat_exempt' => 'no',
        ];
        foreach ($meta as $key => $value) {
            $this->rows->add('wc_orders_meta', ['order_id' => $id, 'meta_key' => $key, 'meta_value' => $value]);
        }
        for ($items = $this->dice->between(1, 3); $items > 0; $items--) {
            $product = $this->dice->between(0, $this->layout->products - 1);
            $this->rows->add('woocommerce_order_items', [
                'order_item_name' => "{$this->texts->get($product)['title']} " . Layout::name($product),
                'order_item_type' => 'line_item',
                'order_id' => $id,
            ]);
        }
    }

    /** @return array<string, int|string> */
    private function remark(int $number): array
    {
        $user = $this->dice->between(0, $this->layout->articles - 1);
        [$first, $last, $email] = self::person($user);
        return [
            'comment_post_ID' => $this->layout->article($this->dice->between(0, $this->layout->articles - 1)),
            'comment_author' => "{$first} {$last}",
            'comment_author_email' => $email,
            'comment_content' => $this->texts->get($number)['body'],
            'comment_approved' => $this->dice->percent(95) ? '1' : '0',
            'comment_type' => 'comment',
            'user_id' => Layout::FIRST_ID + $user,
        ];
    }

    /** @return array<string, int|string> */
    private function note(): array
    {
        return [
            'comment_post_ID' => $this->layout->order($this->dice->between(0, $this->layout->products - 1)),
            'comment_author' => 'Shop',
            'comment_author_email' => 'shop@example.org',
            'comment_content' => $this->dice->zipf(self::NOTES),
            'comment_approved' => '1',
            'comment_type' => 'order_note',
            'user_id' => 0,
        ];
    }

    /** @param array<string, int|string> $fields */
    private function addComment(float $age, array $fields): void
    {
        $date = Layout::date($age);
        $this->rows->add('comments', ['comment_date' => $date, 'comment_date_gmt' => $date, ...$fields]);
    }
}
