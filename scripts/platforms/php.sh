# Shared by the scripts that provide one of Debian's PHP releases.
# shellcheck shell=bash
. "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# unpack_php RELEASE
unpack_php() {
    local php=php$1 extensions
    use_suite_of "$php-cli" "$1"
    unpack_with_dependencies "$php"-{cli,fpm,mysql,mbstring,xml}
    unpack "$php-dev"

    mkdir bin
    sed -E "s#^(prefix|include_dir|includes|extension_dir)=(.?)/usr#\1=\2$folder/root/usr#; s#^php_(cli_)?binary=.*#php_\1binary=$folder/bin/php#" \
        "root/usr/bin/php-config$1" >bin/php-config
    chmod +x bin/php-config

    extensions=$(bin/php-config --extension-dir)
    printf 'extension=%s\n' mysqlnd mysqli ctype tokenizer posix iconv mbstring xml dom >php.ini
    # Since PHP 8.5, opcache is built in.
    [ ! -e "$extensions/opcache.so" ] || echo zend_extension=opcache >>php.ini
    wrapper_setup="export PHPRC=\${PHPRC-${folder@Q}}"
    wrap php "/usr/bin/$php" -d "extension_dir=$extensions"
    wrap php-fpm "/usr/sbin/php-fpm$1" -d "extension_dir=$extensions"
    bin/php --version
}
