# Sourced from the project's root: provides what must be there before PHPUnit starts. Tests install the servers and
# tools that they need themselves, but PHP would not load a module that came after its start.

scripts/need phpunit php-mysql php-mbstring php-xml php-redis mariadb-server-core mariadb-client-core || exit
. scripts/harness/rust.sh
