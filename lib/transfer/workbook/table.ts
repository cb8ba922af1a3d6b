import { listed } from "@/lib/catalog/words";
import { headerRater, repeatsHeader, rowsSearched, type Candidate } from "../reading/header";
import { Unreadable, type Question } from "../reading/question";
import type { Row, Table } from "../reading/table";
import { columnLetters } from "./addresses";
import type { Sheet } from "./contents";
import { openWorkbook, type Workbook } from "./workbook";

/** A sheet with its header. An empty one has no headers. */
interface Headed extends Candidate {
  sheet: Sheet;
  headerLine: number;
}

/** The sheet that is `wanted`, or else the only one that can be meant. The header is the row with most of `names`. */
export async function workbookTable(file: string, names: string[], wanted?: string): Promise<Table | Question> {
  const workbook = await openWorkbook(file);
  let chosen: Headed | Question | undefined;
  try {
    chosen =
      wanted === undefined
        ? await chooseSheet(workbook, names)
        : await findHeader(workbook, sheetNamed(workbook.sheets, wanted), names);
  } finally {
    if (!chosen || "option" in chosen) await workbook.close();
  }
  if ("option" in chosen) return chosen;

  const headed = chosen;
  const sheets = workbook.sheets.map(({ name, hidden }) => ({ name, hidden }));
  return {
    origin: { format: "xlsx", encoding: null, sheet: headed.sheet.name, sheets },
    headerLine: headed.headerLine,
    headers: headed.headers,
    favoursPoint: false,
    rows: () => dataRows(workbook, headed),
    close: workbook.close,
  };
}

function sheetNamed(sheets: Sheet[], wanted: string): Sheet {
  const loosely = (name: string): string => name.normalize().trim().toLowerCase();
  const alike = sheets.filter(({ name }) => loosely(name) === loosely(wanted));
  const found = sheets.find(({ name }) => name === wanted) ?? (alike.length === 1 ? alike[0] : undefined);
  if (found) return found;
  const names = listed(sheets.map(({ name }) => `"${name}"`));
  throw new Unreadable(`The workbook has no sheet of cells named "${wanted}". It has ${names || "none"}.`);
}

/** A hidden sheet is read only when it is asked for. Of several others, just one may have a header that names a column. */
async function chooseSheet(workbook: Workbook, names: string[]): Promise<Headed | Question> {
  async function withData(hidden: boolean): Promise<Headed[]> {
    const found: Headed[] = [];
    for (const sheet of workbook.sheets)
      if (sheet.hidden === hidden) found.push(await findHeader(workbook, sheet, names));
    return found.filter(({ headers }) => headers.length > 0);
  }
  const visible = await withData(false);
  const [likely, rival] = visible.length === 1 ? visible : visible.filter(({ named }) => named > 0);
  if (likely && !rival) return likely;

  const offered = visible.length > 0 ? visible : await withData(true);
  if (offered.length === 0) throw new Unreadable("The workbook is empty.");
  return {
    option: "sheet",
    message: `${visible.length > 0 ? "Several sheets" : "Only hidden sheets"} contain data. Which one is to be imported?`,
    choices: offered.map(({ sheet: { name } }) => ({ value: name, label: name })),
  };
}

async function findHeader(workbook: Workbook, sheet: Sheet, names: string[]): Promise<Headed> {
  const rate = headerRater(names);
  let best: Headed = { sheet, headerLine: 1, headers: [], named: 0, score: 0 };
  let searched = 0;
  for await (const { line, cells } of workbook.rows(sheet)) {
    const candidate = rate(cells);
    if (candidate.score > best.score) best = { ...candidate, sheet, headerLine: line };
    if (workbook.isOwn || ++searched === rowsSearched) break;
  }
  return best;
}

async function* dataRows(workbook: Workbook, { sheet, headers, headerLine }: Headed): AsyncGenerator<Row> {
  for await (const { line, cells, hidden, isTotal } of workbook.rows(sheet)) {
    if (line <= headerLine || (!workbook.isOwn && repeatsHeader(headers, cells))) continue;
    const remarks: string[] = [];
    if (hidden) remarks.push("Hidden rows are read like the others");
    if (isTotal) remarks.push("A total is read like any other row");
    let isInTable = workbook.isOwn;
    cells.forEach((cell, at) => {
      if (!cell?.text.trim()) return;
      if (headers[at]) isInTable = true;
      else remarks.push(`Column ${columnLetters(at)} has no header, so its cells are left out`);
    });
    yield { line, cells, remarks, problem: isInTable ? undefined : "None of its cells stands under a header." };
  }
}
