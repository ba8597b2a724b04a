-- Lends books, and reports on the loans.
CREATE TABLE books (title TEXT UNIQUE, year INTEGER, pages INTEGER);
CREATE TABLE loans (book INTEGER, reader TEXT, days REAL);
CREATE INDEX loans_by_reader ON loans (reader);
WITH RECURSIVE k(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM k LIMIT 20000)
INSERT INTO books SELECT 'volume ' || hex(n * 48271 % 65537), 1900 + n % 120, n * 37 % 900 FROM k;
INSERT INTO loans SELECT rowid, printf('reader %d', pages * year % 1009), pages / 30.0 FROM books;
INSERT INTO loans SELECT book / 2 + 1, lower(reader) || 'b', days + 1 FROM loans;
CREATE INDEX loans_by_book ON loans (book, days);
SELECT year / 10, count(*), round(avg(days), 2) FROM loans JOIN books ON books.rowid = book GROUP BY 1;
SELECT count(*) FROM books WHERE title GLOB '*31*39' OR rowid IN (SELECT book FROM loans WHERE days > 25);
SELECT max(place) FROM (SELECT row_number() OVER (PARTITION BY reader ORDER BY days) AS place FROM loans);
UPDATE books SET title = substr(title, 4) WHERE pages < 300;
DELETE FROM loans WHERE reader LIKE '%3%';
SELECT count(DISTINCT reader), total(days) FROM loans;
