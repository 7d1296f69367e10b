<?php

declare(strict_types=1);

// A persistent object cache for one site or network, on phpredis. Like those in use, it keeps a copy of what it
// has read for the rest of the request, and carries on with that copy alone once Redis is lost.
//
// REDIS_HABIT may give it a habit that one of those has: "dies" or "throws" when Redis fails, "closes" at shutdown,
// "skips wp-admin", "ignores expiry", or "adds in two steps".

defined('REDIS_HABIT') || define('REDIS_HABIT', '');

// @mago-expect lint:file-name WordPress chooses it.
final class RedisObjectCache
{
    public ?Redis $redis;

    /** @var array<string, string|false> Serialised values; false where Redis had none. */
    public array $copy = [];

    public array $local_groups = [];

    public array $global_groups = [];

    public int $blog = 1;

    public function __construct()
    {
        $this->redis = REDIS_HABIT === 'skips wp-admin' && is_admin() ? null : new Redis();
        $this->send('', 'connect', REDIS_SOCKET);
    }

    public function get(array $keys, $group, $force): array
    {
        $names = array_map(fn($key) => $this->name($key, $group), $keys);
        $wanted = array_values(array_filter($names, fn($name) => $force || !isset($this->copy[$name])));
        if ($wanted && ($values = $this->send($group, 'mget', $wanted))) {
            foreach (array_combine($wanted, $values) as $name => $value) {
                $this->copy[$name] = $value;
            }
        }

        return array_combine($keys, array_map(fn($name) => $this->copy[$name] ?? false, $names));
    }

    /** @param array $options Those of Redis's SET. */
    public function set($key, $value, $group, array $options = []): bool
    {
        $name = $this->name($key, $group);
        if (in_array('nx', $options, true) && ($this->copy[$name] ?? false) !== false) {
            return false;
        }
        if (REDIS_HABIT === 'adds in two steps' && in_array('nx', $options, true)) {
            return (
                !$this->send($group, 'exists', $name) && $this->set($key, $value, $group, array_diff($options, ['nx']))
            );
        }
        if (REDIS_HABIT === 'ignores expiry') {
            unset($options['ex']);
        }
        if ($this->send($group, 'set', $name, serialize($value), $options) === false) {
            unset($this->copy[$name]);

            return false;
        }
        $this->copy[$name] = serialize($value);

        return true;
    }

    public function delete($key, $group): bool
    {
        unset($this->copy[$this->name($key, $group)]);

        return $this->send($group, 'del', $this->name($key, $group)) !== 0;
    }

    /** One round trip. Gives null where there is none to make. */
    public function send($group, string $command, ...$arguments)
    {
        try {
            return in_array($group, $this->local_groups, true) ? null : $this->redis?->{$command}(...$arguments);
        } catch (RedisException $error) {
            if (REDIS_HABIT === 'dies') {
                http_response_code(500);
                exit('Redis has failed.');
            }

            return REDIS_HABIT === 'throws' ? throw $error : ($this->redis = null);
        }
    }

    private function name($key, $group): string
    {
        $isPlain = $this->blog === 1 || in_array($group, $this->global_groups, true);

        return ($isPlain ? '' : "{$this->blog}:") . ($group ?: 'default') . ":{$key}";
    }
}

function wp_cache_init()
{
    $GLOBALS['wp_object_cache'] = new RedisObjectCache();
}

function wp_cache_get($key, $group = '', $force = false, &$found = null)
{
    $value = $GLOBALS['wp_object_cache']->get([$key], $group, $force)[$key];
    $found = $value !== false;

    return $found ? unserialize($value) : false;
}

function wp_cache_get_multiple($keys, $group = '', $force = false)
{
    return array_map(
        static fn($value) => $value === false ? false : unserialize($value),
        $GLOBALS['wp_object_cache']->get($keys, $group, $force),
    );
}

function wp_cache_set($key, $data, $group = '', $expire = 0)
{
    return $GLOBALS['wp_object_cache']->set($key, $data, $group, array_filter(['ex' => $expire]));
}

function wp_cache_add($key, $data, $group = '', $expire = 0)
{
    $options = array_filter(['nx', 'ex' => $expire]);

    return !wp_suspend_cache_addition() && $GLOBALS['wp_object_cache']->set($key, $data, $group, $options);
}

function wp_cache_replace($key, $data, $group = '', $expire = 0)
{
    return $GLOBALS['wp_object_cache']->set($key, $data, $group, ['xx']);
}

function wp_cache_delete($key, $group = '')
{
    return $GLOBALS['wp_object_cache']->delete($key, $group);
}

function wp_cache_flush()
{
    $GLOBALS['wp_object_cache']->copy = [];

    return $GLOBALS['wp_object_cache']->send('', 'flushDb') !== false;
}

function wp_cache_add_non_persistent_groups($groups)
{
    array_push($GLOBALS['wp_object_cache']->local_groups, ...(array) $groups);
}

function wp_cache_add_global_groups($groups)
{
    array_push($GLOBALS['wp_object_cache']->global_groups, ...(array) $groups);
}

function wp_cache_switch_to_blog($blog)
{
    $GLOBALS['wp_object_cache']->blog = (int) $blog;
}

function wp_cache_close()
{
    if (REDIS_HABIT === 'closes') {
        $GLOBALS['wp_object_cache']->redis = null;
    }

    return true;
}
