UPDATE `m` SET `v` = v + 1, post = 8 WHERE `k` = '_price' AND k IN ('a', 'b') ORDER BY post LIMIT 1
