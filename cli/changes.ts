import { InvalidArgumentError, type Command } from "commander";
import { time } from "@/lib/undo/filter";
import type { CountsByTable, TableCounts } from "@/lib/undo/types";

// What `changes` and `undo` share.

export function withFilters(command: Command): Command {
  return command
    .option("--table <table>", "only this table's", once)
    .option("--key <key>", "with --table: only this record's", once)
    .option("--since <time>", "a date, a timestamp, or a span such as 20m", checkedTime)
    .option("--until <time>", "before this time", checkedTime)
    .option("--actor <name>", "a user's email, a database role, or the name that the app reported", once)
    .option("--application <name>", "the connection's application_name", once)
    .hook("preAction", (self) => {
      const { table, key } = self.opts();
      if (key !== undefined && table === undefined) self.error("error: --key needs --table");
    });
}

/** Otherwise the last would win, and an undo would silently leave out what the others name. */
function once(text: string, earlier?: string): string {
  if (earlier !== undefined) throw new InvalidArgumentError("It can be given only once. Run the command for each.");
  return text;
}

function checkedTime(text: string, earlier?: string): string {
  const problem = time.safeParse(text).error?.issues[0];
  if (problem) throw new InvalidArgumentError(problem.message);
  return once(text, earlier);
}

const tablesNamed = 3;

/** "track: 3,503 updated; album: 1 inserted, 2 deleted" */
export function countsInWords(tables: CountsByTable): string {
  const each = Object.entries(tables).map(([table, counts]) => `${table}: ${inWords(counts)}`);
  const more = each.length - tablesNamed;
  return (more > 1 ? [...each.slice(0, tablesNamed), `${more} more tables`] : each).join("; ");
}

export function inWords(
  counts: TableCounts,
  words = { inserted: "inserted", updated: "updated", deleted: "deleted" },
): string {
  const kinds = (["inserted", "updated", "deleted"] as const).filter((kind) => counts[kind] > 0);
  return kinds.map((kind) => `${counts[kind].toLocaleString("en")} ${words[kind]}`).join(", ");
}
