SELECT SQL_CALC_FOUND_ROWS p.ID FROM p [LEFT JOIN r ON (p.ID = r.object_id) LEFT JOIN r AS tt1 ON (p.ID = tt1.object_id)] WHERE 1=1[ AND ( 
  ( r.term_taxonomy_id IN (1,2) AND tt1.term_taxonomy_id IN (3) ) OR 0 = 1 OR (SELECT COUNT(1) FROM r WHERE term_taxonomy_id IN (1,2,3,4,5,6,7,8,9) AND object_id = p.ID) = 9
)] AND p.a BETWEEN 1 AND 2.5 /* c */ GROUP BY p.ID ORDER BY p.d DESC LIMIT 0, 20
