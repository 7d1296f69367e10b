dnl The build is cargo's. This folder lets phpize and PIE drive it without touching the project's own Makefile.

PHP_ARG_ENABLE([wp_tax_query],
  [whether to enable wp_tax_query],
  [AS_HELP_STRING([--enable-wp-tax-query], [Enable the native WP_Tax_Query for WordPress])],
  [yes])

if test "$PHP_WP_TAX_QUERY" != "no"; then
  AC_PATH_PROG([CARGO], [cargo], [cargo], [$PATH:${CARGO_HOME:-$HOME/.cargo}/bin])

  dnl cargo runs build scripts in other folders, so a relative path will not do.
  WP_TAX_QUERY_PHP_CONFIG=`command -v "$PHP_CONFIG"`
  WP_TAX_QUERY_PHP_CONFIG=`realpath -s "$WP_TAX_QUERY_PHP_CONFIG"`

  CARGO="$CARGO" PHP="$PHP_EXECUTABLE" PHP_CONFIG="$WP_TAX_QUERY_PHP_CONFIG" "$abs_srcdir/../preflight" ||
    AC_MSG_ERROR([wp_tax_query cannot be built yet: see the remedy above])

  PHP_SUBST([CARGO])
  PHP_SUBST([WP_TAX_QUERY_PHP_CONFIG])
  PHP_ADD_MAKEFILE_FRAGMENT([$abs_srcdir/Makefile.frag])
fi
