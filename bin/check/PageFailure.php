<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

use RuntimeException;

/** One page cannot be rendered, though others may. The message is a clause that says why. */
final class PageFailure extends RuntimeException {}
