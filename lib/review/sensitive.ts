import { sql } from "@/db";
import type { Resource } from "@/lib/catalog";
import { isLog, isSearchIndex, singularWords } from "@/lib/catalog/table-names";
import { wordsOf } from "@/lib/catalog/words";
import type { Work } from "@/lib/door/work";

// Which tables support staff should not start with. Django runs a model's words together, as in `users_objectpermission`.

const byName: [holds: string, name: RegExp][] = [
  [
    "passwords or tokens",
    /(?<!design |search )token$|password|credential|secret$|\b(otp|totp|mfa|2fa|webauthn|passkey|oauth2?)\b/,
  ],
  [
    "passwords or tokens",
    /(recovery|backup|verification|auth|login) code$|^(verification|invite|invitation)$|magic link$/,
  ],
  ["keys", /^key$|(api|access|ssh|gpg|signing|encryption|private|secret|license|deploy) ?key$|^jwk$/],
  ["webhooks, which send data elsewhere", /webhook( endpoint)?$/],
  ["sessions", /^((user|auth|login|admin|web|app) ?)?session$/],
  [
    "permissions",
    /permission|privilege|\b(acl|rbac)\b|^(role|ability)$|\b(users?|admins?|has|account|member|access) ?(role|grant)$/,
  ],
  [
    "payments",
    /payment|\b(payouts?|refunds?|stripe)\b|^(pay )?(charge|transaction)$|(credit|debit) ?card$|bank ?(account|detail)$/,
  ],
  ["what people are paid", /\b(salary|payroll|payslip)\b/],
  ["users or their sign-in", /user$|^(users|auth) |\bauth\b|^(admin|administrator|staff|identity)$/],
];

/** No mask is guessed for these, since staff often need them, and so a person must decide. */
const privateDetail =
  /\b(ssn|social security( number)?|national (id|insurance)( number)?|passport (number|no)|iban|(routing|bank account|(credit )?card) (number|no)|salary)$/;

/** Why a table should start closed, if it should. A secret column alone, such as a Wi-Fi key, is masked and no reason. */
export function sensitivityOf(resource: Resource): string | undefined {
  if (isLog(resource)) return "It looks like an audit log, which tells of every other table.";
  const name = singularWords(resource.tableName).join(" ");
  if (isSearchIndex(resource)) return "It looks like a search index, which quotes other tables.";
  const [holds] = byName.find(([, pattern]) => pattern.test(name)) ?? [];
  if (holds) return `Its name says that it contains ${holds}.`;
  if (/^(auth|payments?)$/.test(resource.schema)) return `It is in the schema ${resource.schema}.`;

  const column = (pattern: RegExp, masked = false): string | undefined =>
    resource.columns.find((each) => (each.masked || !masked) && pattern.test(wordsOf(each.name).join(" ")))?.name;
  const signs = [
    ["People sign in with it", column(/^(email|email address|user ?name|login)$/), column(/passw(or)?d/, true)],
    ["It contains sign-ins with other providers", column(/^provider( id)?$/), column(/^(access|refresh) token$/, true)],
    ["It holds sessions", name.endsWith("session") ? column(/^expire/) : undefined, column(/./, true)],
    [
      "It gives users their roles",
      /member(ship)?$/.test(name) ? column(/^user id$/) : undefined,
      column(/^role( id)?$/),
    ],
  ];
  const [reason, first, second] = signs.find((sign) => sign.every(Boolean)) ?? [];
  if (reason) return `${reason}: it has ${first} and ${second}.`;
  const detail = resource.columns.find(
    (each) =>
      !each.masked && !each.hidden && each.kind !== "boolean" && privateDetail.test(wordsOf(each.name).join(" ")),
  );
  return detail && `It would show ${detail.name}. Mask that column in its settings before you open it.`;
}

/** By a view's oid, those of the tables and views that it reads, also through other views. */
export async function sourcesOfViews(work: Work): Promise<Map<number, number[]>> {
  const found = await work.rows(sql<{ view: number; sources: number[] }>`
    with recursive direct as (
      select distinct rule.ev_class as view, coalesce(pg_partition_root(used.refobjid)::oid, used.refobjid) as source
      from pg_rewrite rule join pg_depend used on used.classid = 'pg_rewrite'::regclass and used.objid = rule.oid
      where rule.ev_type = '1' and used.refclassid = 'pg_class'::regclass and used.refobjid <> rule.ev_class
    ), reached as (
      select view, source from direct
      union select reached.view, direct.source from reached join direct on direct.view = reached.source
    )
    select view, json_agg(source::bigint order by source) as sources from reached group by view`);
  return new Map(found.map(({ view, sources }) => [view, sources]));
}
