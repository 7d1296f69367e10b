<?php

declare(strict_types=1);

namespace WpTaxQuery\Check;

use RuntimeException;

/** The check cannot go on. The message is written for the person who ran it. */
final class Failure extends RuntimeException {}
