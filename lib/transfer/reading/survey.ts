import { comparable } from "./header";
import { lineWords } from "./line-words";
import type { Question, Spelling } from "./question";
import type { Table } from "./table";
import { Evidence, type ValueKind } from "./values";

export interface Target {
  name: string;
  label: string;
  kind: ValueKind;
  /** A question about it quotes none of its cells. */
  masked?: boolean;
}

export interface Survey {
  /** For each header, the column that it fills and how its cells are spelled. */
  matches: ({ target: Target; spelling: Spelling } | null)[];
  rows: number;
  questions: Question[];
  /** What the user may not expect, though it stops nothing. */
  notes: string[];
}

/**
 * Reads the whole file once, to learn how to read it. `mapping` names the columns of some headers, and the others
 * are matched by name.
 */
export async function survey(
  table: Table,
  targets: Target[],
  given: Spelling,
  mapping: Record<string, string> = {},
  onProgress?: (rows: number) => void,
): Promise<Survey> {
  const matched = table.headers.map((header) => {
    const target = Object.hasOwn(mapping, header)
      ? targets.find(({ name }) => name === mapping[header])
      : named(header, targets);
    return target && { target, evidence: new Evidence(header, target.kind, target.masked) };
  });
  let rows = 0;
  const remarked = new Map<string, { first: number; count: number }>();
  for await (const { line, cells, remarks = [] } of table.rows()) {
    if (++rows % 1000 === 0) onProgress?.(rows);
    for (const remark of remarks) {
      const { first = line, count = 0 } = remarked.get(remark) ?? {};
      remarked.set(remark, { first, count: count + 1 });
    }
    matched.forEach((match, at) => match?.evidence.see(cells[at] ?? null, line));
  }

  const lineWord = lineWords[table.origin.format].toLowerCase();
  const all = matched.flatMap((match) => match?.evidence ?? []);
  const questions = new Map<string, Question>();
  const matches = matched.map((match) => {
    if (!match) return null;
    const { option } = match.evidence;
    const spelling = option && !given[option] ? { ...given, [option]: styleOf(match.evidence, all, table) } : given;
    for (const question of match.evidence.questions(spelling, lineWord)) {
      if (!questions.has(question.option)) questions.set(question.option, question);
    }
    return { target: match.target, spelling };
  });
  const notes = [...remarked].map(
    ([remark, { first, count }]) =>
      `${remark} (${lineWord} ${first}${count > 1 ? ` and ${(count - 1).toLocaleString("en")} more` : ""}).`,
  );
  return { matches, rows, questions: [...questions.values()], notes };
}

function named(header: string, targets: Target[]): Target | undefined {
  const wanted = comparable(header);
  const alike = (key: "name" | "label"): Target[] => targets.filter((t) => wanted && comparable(t[key]) === wanted);
  const tiers = [targets.filter(({ name }) => name === header), alike("name"), alike("label")];
  const found = tiers.find((tier) => tier.length > 0);
  return found?.length === 1 ? found[0] : undefined;
}

/** A column's own evidence comes first, then that of the other columns if they agree. */
function styleOf(own: Evidence, all: Evidence[], table: Table): string | undefined {
  const others = new Set(all.flatMap(({ option, style }) => (option === own.option && style ? style : [])));
  if (own.style || others.size === 1) return own.style ?? [...others][0];
  return own.option === "decimal" && table.favoursPoint && own.doubtsOnlyPoints ? "point" : undefined;
}
