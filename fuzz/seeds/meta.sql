SELECT p.* FROM p [LEFT JOIN m ON ( p.ID = m.post_id ) LEFT JOIN m AS mt1 ON ( p.ID = mt1.post_id AND mt1.meta_key = 'a' ) LEFT JOIN m AS mt2 ON ( p.ID = mt2.post_id )] WHERE 1=1[ AND ( 
  m.meta_key = 'it\'s' AND ( mt1.post_id IS NULL OR ( mt2.meta_key IN ('b','c') AND CAST(mt2.meta_value AS DECIMAL(10,2)) BETWEEN '1' AND '2' ) OR NOT EXISTS (SELECT 1 FROM m mt3 WHERE mt3.post_ID = mt2.post_ID AND mt3.meta_key LIKE '%d%' LIMIT 1) )
)] GROUP BY p.ID ORDER BY m.meta_value+0, RAND() LIMIT 10
