-- Fills and indexes a shop's tables, then joins, groups, sorts, updates and deletes.
CREATE TABLE customers (id INTEGER PRIMARY KEY, name TEXT NOT NULL, region INTEGER NOT NULL);
CREATE TABLE orders (
    id INTEGER PRIMARY KEY, customer INTEGER NOT NULL, day INTEGER NOT NULL, cents INTEGER NOT NULL, note TEXT
);

WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 5000)
INSERT INTO customers SELECT i, printf('customer %x', i * 2654435761 % 1000003), i * 31 % 17 FROM n;

CREATE INDEX orders_by_customer ON orders (customer, day);
WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 55000)
INSERT INTO orders
SELECT i, i * 7919 % 5000 + 1, i * 104729 % 365, i * i % 9973, printf('parcel %d on shelf %x', i, i * i % 65521) FROM n;
CREATE INDEX orders_by_note ON orders (note);

SELECT region, count(*), sum(cents), max(name)
FROM orders JOIN customers ON customers.id = customer GROUP BY region ORDER BY 3 DESC LIMIT 5;

SELECT count(*), sum(length(replace(upper(note), 'SHELF', '-'))) FROM orders WHERE note LIKE '%7%shelf %a%';

SELECT sum(running % 1000), max(place) FROM (
    SELECT sum(cents) OVER history AS running, rank() OVER history AS place
    FROM orders WINDOW history AS (PARTITION BY customer ORDER BY day)
);

SELECT count(*) FROM orders AS o WHERE day < 60 AND cents > (SELECT avg(cents) FROM orders WHERE customer = o.customer);

SELECT count(DISTINCT json_extract(json_object('note', note, 'items', json_array(day, cents)), '$.items[1]')) FROM orders;

BEGIN;
UPDATE orders SET day = (day + 100) % 365, note = note || ' (late)' WHERE cents % 3 = 0;
DELETE FROM orders WHERE cents % 5 = 1;
COMMIT;
BEGIN;
DELETE FROM orders WHERE day < 50;
ROLLBACK;

SELECT count(*), sum(cents), sum(day) FROM orders;
PRAGMA integrity_check;
