const values: Record<string, string[]> = {
  int2: ["-32768"],
  int8: ["9223372036854775807"],
  numeric: ["1.500", "NaN", "-Infinity"],
  float4: ["-0", "1.17549435e-38", "NaN"],
  float8: ["0.30000000000000004", "-0", "Infinity"],
  money: ["-92233720368547758.08"],
  bool: ["t", "f"],
  text: ["", "NULL", ' a\t"b"\\\n😀 '],
  "char(5)": ["a", " "],
  "varchar(5)": ["a  "],
  '"char"': ["x", ""],
  name: ["n"],
  bytea: ["\\x00ff5c", ""],
  "bit(3)": ["010"],
  varbit: ["", "00101"],
  date: ["2026-02-01", "0044-03-15 BC", "infinity"],
  time: ["24:00", "01:02:03.000004"],
  timetz: ["01:02:03+05:45"],
  timestamp: ["2026-02-01 02:30:00.123456", "-infinity"],
  timestamptz: ["1850-02-01 02:30:00.000001+00", "2026-10-25 00:30+00"],
  interval: ["-1 day +02:00:00.000001", "1 year -1 mon 25 hours", "-1 day -02:00"],
  uuid: ["00000000-0000-0000-0000-000000000000"],
  json: ['{ "b":1,  "a":2, "b":3 }', "null", '"\\u0000"'],
  jsonb: ['"10.5"', "null", '{"n": 12345678901234567890.10}'],
  jsonpath: ["$.a[*] ? (@ > 1)"],
  xml: ["text <a b='1'/>", '<?xml version="1.1"?><!DOCTYPE a><a/>'],
  inet: ["10.0.0.1", "10.0.0.1/8"],
  cidr: ["10.0.0.0/8"],
  macaddr: ["08:00:2b:01:02:03"],
  point: ["(0.1,-0)"],
  polygon: ["((0,0),(1,0.30000000000000004),(2,0))"],
  "box[]": ["{(1,1),(0,0);(2,2),(1,1)}"],
  tsvector: ["'a b':1A c"],
  tsquery: ["a <-> !b:*"],
  pg_lsn: ["16/B374D848"],
  regclass: ["pg_class"],
  numrange: ["empty", "(,1.50]"],
  tstzmultirange: ['{["2026-02-01 00:00+00","2026-03-01 00:00+00")}'],
  "text[]": ['{"a,b","","\\"",NULL,"NULL"}', "{}", "[0:1][2:2]={{a},{b}}"],
  '"Mood"': ["so so"],
  '"Mood"[]': ['{"so so",NULL}'],
  pair: ["(,)", '(2026-02-01,"-1 day +02:00")'],
  "pair[]": ['{"(,)",NULL}'],
  short: ["abc"],
  "ext.citext": ["MiXed"],
  "ext.hstore": ['"a"=>NULL, "b c"=>""'],
  "ext.ltree": ["a.b"],
};
const types = Object.keys(values);
const literal = (value?: string) => (value === undefined ? "null" : `'${value.replaceAll("'", "''")}'`);
const row = (index: number) => `(${types.map((type) => literal(values[type][index])).join(", ")})`;

/** The table `things`, with four rows of the values that are easiest to spoil. `more` adds columns. */
export const awkwardTypes = (more = "") => `
  create schema ext; create extension citext schema ext; create extension hstore schema ext; create extension ltree schema ext;
  create type "Mood" as enum ('so so'); create type pair as (day date, span interval);
  create domain short as varchar(3) check (value <> '');
  create table things (id int generated always as identity primary key, twice int generated always as (id * 2) stored,
    ${types.map((type, index) => `c${index} ${type}`).join(", ")} ${more});
  insert into things (${types.map((_, index) => `c${index}`).join(", ")}) values ${[0, 1, 2, 3].map(row).join(", ")}`;

export const awkwardValues = "select t from things t order by id";

/** Settings under which a value's text is ambiguous or loses digits. */
export const oddSettings = {
  DateStyle: "SQL, DMY",
  IntervalStyle: "sql_standard",
  TimeZone: "Asia/Kathmandu",
  extra_float_digits: "-5",
  bytea_output: "escape",
  xmloption: "document",
  array_nulls: "off",
};
