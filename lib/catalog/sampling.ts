import { integer, list, query, sql, type SQL } from "@/db";
import { oneRow, type Transaction } from "@/db/client";
import { databaseError } from "@/db/errors";
import type { Ref } from "./ref";

// Looks at a few rows of many tables, for advice that must never be slow and may go without an answer.

const sampleSize = 10_000;

/** For FROM: at most `sampleSize` rows under the same alias. Those of a large table come from all over it. */
export function sampleOf(row: Ref, columns: SQL[]): SQL {
  const { estimatedRows } = row.resource;
  const percent = sql.raw(((100 * sampleSize) / estimatedRows).toFixed(8));
  const spread = isSpread(row) ? sql`tablesample system (${percent}) repeatable (0)` : undefined;
  return sql`(select ${list(columns)} from ${row.from} ${spread} limit ${integer(sampleSize)}) ${sql.identifier(row.alias)}`;
}

/** A sample of so many rows was the whole table. */
export function isWhole(row: Ref, rows: number): boolean {
  return !isSpread(row) && rows < sampleSize;
}

function isSpread({ resource }: Ref): boolean {
  return resource.estimatedRows > 2 * sampleSize;
}

/** Gives the value of each question, which is a query for one value, or null if it failed or found no time. */
export type Ask = <Answer>(questions: SQL<Answer>[]) => Promise<(Answer | null)[]>;

const perStatement = 50;

/** All that is asked through it shares `budgetMs`, and no statement gets more than a quarter of that. */
export function askWithin(tx: Transaction, budgetMs: number): Ask {
  let leftMs = budgetMs;

  async function together<Answer>(questions: SQL<Answer>[]): Promise<(Answer | null)[]> {
    if (leftMs <= 0) return questions.map(() => null);
    const started = performance.now();
    const answers = await answersTo(tx, questions, Math.ceil(budgetMs / 4));
    leftMs -= performance.now() - started;
    if (answers || questions.length === 1) return answers ?? [null];
    // One table that is slow, locked or forbidden must not cost the others their answers.
    const singly: (Answer | null)[] = [];
    for (const question of questions) singly.push(...(await together([question])));
    return singly;
  }

  return async <Answer>(questions: SQL<Answer>[]) => {
    const answers: (Answer | null)[] = [];
    for (let from = 0; from < questions.length; from += perStatement)
      answers.push(...(await together(questions.slice(from, from + perStatement))));
    return answers;
  };
}

class Answered extends Error {}

/** The savepoint is always rolled back, which gives up its time limits and its locks on the tables. */
async function answersTo<Answer>(
  tx: Transaction,
  questions: SQL<Answer>[],
  timeoutMs: number,
): Promise<Answer[] | null> {
  const values = sql<Answer[]>`json_build_array(${list(questions.map((question) => sql`(${question})`))})`;
  let answers: Answer[] | null = null;
  try {
    await tx.transaction(async (savepoint) => {
      await savepoint.execute(sql`set local statement_timeout = ${integer(timeoutMs)}; set local lock_timeout = 50`);
      answers = (await oneRow(savepoint, query`select ${{ values }}`)).values;
      throw new Answered();
    });
  } catch (error) {
    if (!(error instanceof Answered) && !databaseError(error)) throw error;
  }
  return answers;
}
