import { sql } from "drizzle-orm";
import { bigint, boolean, customType, index, integer, primaryKey, real, text, uuid } from "drizzle-orm/pg-core";
import { users } from "./people";
import { bigId, bytea, instant, salvage } from "./salvage";

/** JSON in ASCII. `jsonb` would refuse a NUL and any character that the database's encoding lacks, and sort the keys. */
const anyJson = customType<{ data: unknown; driverData: string }>({
  dataType: () => "text",
  toDriver: (value) =>
    JSON.stringify(value).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`),
  fromDriver: (json) => JSON.parse(json),
});

export const runKinds = ["discard", "restore", "purge", "undo", "edit", "import", "check", "export"] as const;
export const runStates = ["waiting", "running", "done", "failed", "cancelled", "interrupted"] as const;

/** Work that is large, or that outlasted its request. */
export const runs = salvage.table(
  "runs",
  {
    id: uuid("id").primaryKey().defaultRandom(),
    userId: uuid("user_id")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    tenantId: uuid("tenant_id"),
    kind: text("kind", { enum: runKinds }).notNull(),
    /** Its work commits only together with an update of this row that finds it running. */
    state: text("state", { enum: runStates }).notNull().default("waiting"),
    /** The names of the resources that it is about, and how many rows, as far as that was known beforehand. */
    subject: anyJson("subject").$type<{ resources: string[]; rows: number | null }>(),
    /** What was asked, and from where. It may hold values, and is erased when the run ends. */
    request: anyJson("request"),
    step: text("step").notNull(),
    fraction: real("fraction"),
    /** The records or entries that its committed transactions changed, or that it exported. */
    count: integer("count").notNull().default(0),
    failedCount: integer("failed_count").notNull().default(0),
    batchId: bigId("batch_id"),
    /** How it ended, in a sentence without names or values. */
    summary: text("summary"),
    /** The whole outcome or refusal, which may name records. */
    result: anyJson("result"),
    /** A digest of what its user could see at the time. */
    sight: text("sight"),
    /** A web process took it from the queue, since no worker was alive. */
    withoutWorker: boolean("without_worker").notNull().default(false),
    /** A tab of its user has been given its end. */
    told: boolean("told").notNull().default(false),
    createdAt: instant("created_at").notNull().defaultNow(),
    startedAt: instant("started_at"),
    endedAt: instant("ended_at"),
    /** Renewed by the process that has it in hand. Null before that, and once no transaction of it can be left. */
    aliveAt: instant("alive_at"),
  },
  (t) => [
    index("runs_user").on(t.userId),
    index("runs_newest").on(t.createdAt, t.id),
    index("runs_untold")
      .on(t.userId)
      .where(sql`not told`),
  ],
);

/** The file that a run imports, or has exported. */
export const runFiles = salvage.table("run_files", {
  runId: uuid("run_id")
    .primaryKey()
    .references(() => runs.id, { onDelete: "cascade" }),
  purpose: text("purpose", { enum: ["upload", "export"] }).notNull(),
  /** Whose rows an export holds. Null if they may be any table's. */
  tableId: integer("table_id"),
  /** A digest of what an export's user could see at the time. */
  sight: text("sight"),
  /** What an export is saved as. */
  saveAs: anyJson("save_as").$type<{ name: string; format: string }>(),
  /** Null until it is whole. */
  bytes: bigint("bytes", { mode: "number" }),
});

export const runChunks = salvage.table(
  "run_chunks",
  {
    runId: uuid("run_id")
      .notNull()
      .references(() => runFiles.runId, { onDelete: "cascade" }),
    position: integer("position").notNull(),
    data: bytea("data").notNull(),
  },
  (t) => [primaryKey({ columns: [t.runId, t.position] })],
);
