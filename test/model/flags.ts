/** Each form of discard column: its SQL, its config, what the app writes to flag and to clear it, and how it reads. */
export const flagForms = {
  flag: {
    column: "deleted_at timestamptz",
    set: (longAgo) => `deleted_at = ${longAgo ? "'2020-01-01'" : "now()"}`,
    clear: "deleted_at = null",
    kept: "deleted_at is null",
    isFlagged: (row) => row.deleted_at !== null,
  },
  epoch: {
    column: "deleteat bigint default 0",
    config: { name: "deleteat", epoch: "ms" },
    set: (longAgo) => `deleteat = ${longAgo ? "1577836800000" : "extract(epoch from now()) * 1000"}`,
    clear: "deleteat = 0",
    kept: "deleteat = 0",
    isFlagged: (row) => Boolean(row.deleteat),
  },
  boolean: {
    column: "gone boolean default false",
    config: "gone",
    set: () => "gone = true",
    clear: "gone = false",
    isFlagged: (row) => row.gone === true,
  },
  active: {
    column: "active boolean default true",
    config: { name: "active", discarded: false, kept: true },
    set: () => "active = false",
    clear: "active = true",
    isFlagged: (row) => row.active === false,
  },
  state: {
    column: "state text default 'open'",
    config: { name: "state", discarded: "deleted", kept: "open" },
    set: () => "state = 'deleted'",
    clear: "state = 'open'",
    kept: "state <> 'deleted'",
    isFlagged: (row) => row.state === "deleted",
  },
};

const variants = { flag: ["flag", "flag", "epoch"], boolean: ["boolean", "active", "state"] };

export function formOf(kind: string, pick: number) {
  return variants[kind]?.[pick % 3] ?? kind;
}
