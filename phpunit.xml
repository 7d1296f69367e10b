<?xml version="1.0" encoding="UTF-8"?>
<phpunit bootstrap="php-tests/bootstrap.php"
         beStrictAboutTestsThatDoNotTestAnything="true"
         cacheResult="false"
         failOnEmptyTestSuite="true"
         failOnRisky="true"
         failOnSkipped="true"
         failOnWarning="true">
    <testsuites>
        <testsuite name="all">
            <directory>php-tests</directory>
        </testsuite>
    </testsuites>
    <php>
        <ini name="memory_limit" value="-1"/>
    </php>
</phpunit>
