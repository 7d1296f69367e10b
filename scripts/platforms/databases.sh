# Shared by the scripts that provide a database server.
# shellcheck shell=bash
. "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# The servers accept --no-defaults only as their first argument, and it is always wanted.
# shellcheck disable=SC2016
wrapper_setup='[ "${1-}" != --no-defaults ] || shift'

# unpack_mariadb RELEASE [SUFFIX]: Debian 11 and older end the packages' names with the release.
unpack_mariadb() {
    use_suite_of "mariadb-server-core${2-}" "$1"
    unpack_with_dependencies "mariadb-server-core${2-}" "mariadb-client-core${2-}"
    wrap mariadbd /usr/sbin/mariadbd --no-defaults "--basedir=$folder/root/usr"
    write_program mariadb-install-db "export MYSQLD_BOOTSTRAP=${folder@Q}/bin/mariadbd" \
        "exec ${folder@Q}/root/usr/bin/mariadb-install-db \"\$@\" --basedir=${folder@Q}/root/usr"
    # The installer reads option files and looks the host up with these, which may not start on the machine's libraries.
    ln -sf /bin/true root/usr/bin/my_print_defaults
    ln -sf /bin/true root/usr/bin/resolveip
    bin/mariadbd --version
}

# install_mysql PACKAGE=RELEASE
install_mysql() {
    from_conda "$1"
    # MySQL 5.7 does not find its error messages by itself.
    write_program mysqld "$wrapper_setup" \
        "exec ${folder@Q}/root/bin/mysqld --no-defaults --basedir=${folder@Q}/root --lc-messages-dir=${folder@Q}/root/share/mysql --secure-file-priv=NULL --loose-mysqlx=OFF \"\$@\""
    bin/mysqld --version
}
