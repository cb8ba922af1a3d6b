/** A trigger with a function of the same name. `when` is such as "before insert on users". */
export function trigger(name: string, when: string, code: string, { each = "for each row", constraint = false } = {}) {
  const returned = when.startsWith("before") ? "case tg_op when 'DELETE' then old else new end" : "null";
  return `create function ${name}() returns trigger language plpgsql as $$ begin ${code}; return ${returned}; end $$;
    create ${constraint ? "constraint" : ""} trigger ${name} ${when} ${each} execute function ${name}();`;
}

/** A trigger that keeps `parent.n` equal to the number of its rows in `child`. */
export function counter(child: string, link: string, parent: string, options?: Parameters<typeof trigger>[3]) {
  return trigger(
    `count_${child}_${link}`,
    `after insert or update of ${link} or delete on ${child}`,
    `update ${parent} set n = n - 1 where id = old.${link}; update ${parent} set n = n + 1 where id = new.${link}`,
    options,
  );
}

export const countedComments = `
  create table posts (id int primary key, title text, n int not null default 0);
  create table users (id int primary key, name text, n int not null default 0);
  create table comments (id int primary key, post_id int not null references posts on delete cascade,
    user_id int not null references users on delete cascade);
  ${counter("comments", "post_id", "posts")} ${counter("comments", "user_id", "users")}
  insert into posts values (1, 'Hello'), (2, 'Again'); insert into users values (1, 'Ada'), (2, 'Bo');
  insert into comments values (1, 1, 1), (2, 1, 1), (3, 1, 2), (4, 2, 1);`;
