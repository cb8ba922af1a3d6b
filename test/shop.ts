/** Two customers with invoices and their lines. `del` is the discard column that each table has, if any. */
export function shop(del: string) {
  const where = del ? "where deleted_at is null" : "";
  return `
    create table customers (id int primary key, name text, email varchar(30), company text, password_hash text ${del});
    create unique index on customers (lower(email)) ${where};
    create table invoices (id int primary key, customer_id int not null references customers on delete cascade,
      number text, total numeric(8, 2) ${del});
    create unique index on invoices (number) ${where};
    create table lines (id int primary key, invoice_id int not null references invoices on delete cascade,
      product text ${del});
    insert into customers values (1, 'Luís Gonçalves', 'luisg@embraer.com.br', 'Embraer', 'hunter2'),
      (2, 'Bjørn Weiß', 'bjorn@example.no', null, 'sesame');
    insert into invoices values (97, 1, 'A-1', 3.98), (98, 1, 'A-2', 5), (99, 1, 'A-3', 7), (198, 2, 'B-1', 2);
    insert into lines values (1, 97, 'Tea'), (2, 98, 'Café crème'), (3, 98, 'Cake'), (4, 99, 'Milk'), (5, 198, 'Tea');`;
}
