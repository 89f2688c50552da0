-- A newOrder and a payment on a very small TPC-C database, with some columns left out.
-- Run it in a sqlite3 shell that has the extension loaded:  .read tpcc/demo.sql
-- Money is in cents; taxes and discounts are in ten-thousandths.
.mode box

SELECT medley_open(':memory:') AS tables_at_start;
SELECT medley_ddl('
  CREATE TABLE warehouse(w_id INTEGER PRIMARY KEY, w_name TEXT, w_tax INTEGER, w_ytd INTEGER);
  CREATE TABLE district(d_w_id INTEGER, d_id INTEGER, d_name TEXT, d_tax INTEGER, d_ytd INTEGER,
    d_next_o_id INTEGER, PRIMARY KEY(d_w_id, d_id));
  CREATE TABLE customer(c_w_id INTEGER, c_d_id INTEGER, c_id INTEGER, c_first TEXT, c_last TEXT,
    c_discount INTEGER, c_balance INTEGER, c_ytd_payment INTEGER,
    PRIMARY KEY(c_w_id, c_d_id, c_id));
  CREATE INDEX customer_by_name ON customer(c_w_id, c_d_id, c_last, c_first);
  CREATE TABLE history(h_c_w_id INTEGER, h_c_d_id INTEGER, h_c_id INTEGER, h_w_id INTEGER,
    h_d_id INTEGER, h_amount INTEGER);
  CREATE TABLE new_order(no_w_id INTEGER, no_d_id INTEGER, no_o_id INTEGER,
    PRIMARY KEY(no_w_id, no_d_id, no_o_id));
  CREATE TABLE orders(o_w_id INTEGER, o_d_id INTEGER, o_id INTEGER, o_c_id INTEGER,
    o_ol_cnt INTEGER, PRIMARY KEY(o_w_id, o_d_id, o_id));
  CREATE TABLE order_line(ol_w_id INTEGER, ol_d_id INTEGER, ol_o_id INTEGER, ol_number INTEGER,
    ol_i_id INTEGER, ol_quantity INTEGER, ol_amount INTEGER,
    PRIMARY KEY(ol_w_id, ol_d_id, ol_o_id, ol_number));
  CREATE TABLE item(i_id INTEGER PRIMARY KEY, i_name TEXT, i_price INTEGER);
  CREATE TABLE stock(s_w_id INTEGER, s_i_id INTEGER, s_quantity INTEGER, s_ytd INTEGER,
    PRIMARY KEY(s_w_id, s_i_id));
') AS ddl;

BEGIN;
INSERT INTO warehouse VALUES (1, 'Harbour', 500, 0);
INSERT INTO district VALUES (1, 1, 'North', 300, 0, 1), (1, 2, 'South', 400, 0, 1);
INSERT INTO customer VALUES
  (1, 1, 1, 'Cleo', 'BARBARABLE', 0, 0, 0),
  (1, 1, 2, 'Abel', 'BARBARABLE', 500, 0, 0),
  (1, 1, 3, 'Bess', 'BARBARABLE', 1000, 0, 0);
INSERT INTO item VALUES (1, 'rope', 1250), (2, 'lantern', 3000), (3, 'compass', 4500);
INSERT INTO stock VALUES (1, 1, 50, 0), (1, 2, 11, 0), (1, 3, 30, 0);
COMMIT;

.print
.print newOrder: customer 3 orders 4 ropes and 2 lanterns
BEGIN;
INSERT INTO orders SELECT 1, 1, d_next_o_id, 3, 2 FROM district WHERE d_w_id = 1 AND d_id = 1;
INSERT INTO new_order SELECT 1, 1, d_next_o_id FROM district WHERE d_w_id = 1 AND d_id = 1;
WITH basket(line, item_id, quantity) AS (VALUES (1, 1, 4), (2, 2, 2))
INSERT INTO order_line
  SELECT 1, 1, d_next_o_id, line, i_id, quantity, quantity * i_price
  FROM district, basket, item WHERE d_w_id = 1 AND d_id = 1 AND i_id = item_id;
-- Stock that would fall below 10 is topped up by 91.
UPDATE stock SET s_quantity = s_quantity - 4 + iif(s_quantity - 4 < 10, 91, 0), s_ytd = s_ytd + 4
  WHERE s_w_id = 1 AND s_i_id = 1;
UPDATE stock SET s_quantity = s_quantity - 2 + iif(s_quantity - 2 < 10, 91, 0), s_ytd = s_ytd + 2
  WHERE s_w_id = 1 AND s_i_id = 2;
UPDATE district SET d_next_o_id = d_next_o_id + 1 WHERE d_w_id = 1 AND d_id = 1;
COMMIT;

SELECT ol_number, i_name, ol_quantity, ol_amount, s_quantity AS left_in_stock
  FROM order_line, item, stock
  WHERE ol_w_id = 1 AND ol_d_id = 1 AND ol_o_id = 1
    AND i_id = ol_i_id AND s_w_id = 1 AND s_i_id = ol_i_id
  ORDER BY ol_number;
SELECT sum(ol_amount) * (10000 - c_discount) * (10000 + w_tax + d_tax) / 100000000 AS total
  FROM warehouse, district, customer, order_line
  WHERE w_id = 1 AND d_w_id = 1 AND d_id = 1 AND c_w_id = 1 AND c_d_id = 1 AND c_id = 3
    AND ol_w_id = 1 AND ol_d_id = 1 AND ol_o_id = 1;

.print
.print payment: the middle one of the three customers named BARBARABLE pays 5000
BEGIN;
UPDATE warehouse SET w_ytd = w_ytd + 5000 WHERE w_id = 1;
UPDATE district SET d_ytd = d_ytd + 5000 WHERE d_w_id = 1 AND d_id = 1;
INSERT INTO history
  SELECT 1, 1, c_id, 1, 1, 5000 FROM customer
  WHERE c_w_id = 1 AND c_d_id = 1 AND c_last = 'BARBARABLE' ORDER BY c_first LIMIT 1 OFFSET 1;
UPDATE customer SET c_balance = c_balance - 5000, c_ytd_payment = c_ytd_payment + 5000
  WHERE c_w_id = 1 AND c_d_id = 1 AND c_id = (
    SELECT c_id FROM customer
    WHERE c_w_id = 1 AND c_d_id = 1 AND c_last = 'BARBARABLE' ORDER BY c_first LIMIT 1 OFFSET 1);
COMMIT;

SELECT c_id, c_first, c_last, c_balance, c_ytd_payment FROM customer ORDER BY c_id;
SELECT w_ytd,
       (SELECT sum(d_ytd) FROM district WHERE d_w_id = w_id) AS districts_ytd,
       (SELECT sum(h_amount) FROM history WHERE h_w_id = w_id) AS history_total
  FROM warehouse;
