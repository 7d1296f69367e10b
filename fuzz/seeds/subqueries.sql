SELECT DISTINCT t.ID FROM `x` AS t [] INNER JOIN n ON n.a = t.ID WHERE 1=1[ AND ( 
  t.ID NOT IN (SELECT object_id FROM r WHERE term_taxonomy_id IN (4)) AND NOT EXISTS (SELECT 1 FROM r INNER JOIN x ON x.term_taxonomy_id = r.term_taxonomy_id WHERE x.taxonomy = 'tag' AND r.object_id = t.ID)
)] AND LOWER(b) LIKE "c%" -- d
ORDER BY t.ID LIMIT 5 OFFSET 5;
