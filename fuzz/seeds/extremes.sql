SELECT MIN(price) AS a, MAX(ROUND(price, 0)) FROM l WHERE product IN (SELECT DISTINCT object_id FROM r WHERE tt = 5) AND product != 2 AND price >= -3
