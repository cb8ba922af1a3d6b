import { buffer } from "node:stream/consumers";
import { fromBufferPromise } from "yauzl";
import { ZipFile } from "yazl";

const main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
const links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/** A string is text, unless it is the XML of a cell. A pair is a number with its format, by code or built-in id. */
type Cell = string | number | null | [number | string, string | number];

interface Sheet {
  /** A string is the XML of a row. */
  rows: (Cell[] | string)[];
  state?: string;
  type?: string;
  /** XML that follows the rows. */
  after?: string;
}

interface Options {
  /** XML in the workbook's own part. */
  settings?: string;
  /** The content of each shared string. */
  strings?: string[];
}

/** The parts of a workbook whose rows and cells have no addresses. It shares no code with the export. */
export function workbookParts(sheets: Record<string, Sheet>, { settings = "", strings = [] }: Options = {}) {
  const formats: (string | number)[] = [0];
  const cellXml = (cell: Cell) => {
    if (cell === null) return "<c/>";
    if (typeof cell === "number") return `<c><v>${cell}</v></c>`;
    if (Array.isArray(cell)) return `<c s="${formats.push(cell[1]) - 1}"><v>${cell[0]}</v></c>`;
    return cell.startsWith("<c") ? cell : `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
  };
  const link = (id: string, type: string, target: string) =>
    `<Relationship Id="${id}" Type="${links}/${type}" Target="${target}"/>`;

  const parts: Record<string, string | Buffer> = {};
  let tabs = "";
  let linked = link("styles", "styles", "styles.xml") + link("strings", "sharedStrings", "/xl/sharedStrings.xml");
  for (const [at, [name, sheet]] of Object.entries(sheets).entries()) {
    const rows = sheet.rows.map((row) => (typeof row === "string" ? row : `<row>${row.map(cellXml).join("")}</row>`));
    parts[`xl/sheet${at}.xml`] =
      `<worksheet xmlns="${main}"><sheetData>${rows.join("")}</sheetData>${sheet.after ?? ""}</worksheet>`;
    tabs += `<sheet name="${name}" state="${sheet.state ?? "visible"}" r:id="s${at}"/>`;
    linked += link(`s${at}`, sheet.type ?? "worksheet", `sheet${at}.xml`);
  }
  const codes = formats.map((code, at) =>
    typeof code === "string" ? `<numFmt numFmtId="${200 + at}" formatCode='${code.replaceAll("<", "&lt;")}'/>` : "",
  );
  const styles = formats.map((code, at) => `<xf numFmtId="${typeof code === "string" ? 200 + at : code}"/>`);
  return Object.assign(parts, {
    "_rels/.rels": `<Relationships>${link("book", "officeDocument", "xl/workbook.xml")}</Relationships>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${linked}</Relationships>`,
    "xl/workbook.xml": `<workbook xmlns="${main}" xmlns:r="${links}">${settings}<sheets>${tabs}</sheets></workbook>`,
    "xl/sharedStrings.xml": `<sst xmlns="${main}">${strings.map((each) => `<si>${each}</si>`).join("")}</sst>`,
    "xl/styles.xml": `<styleSheet xmlns="${main}"><numFmts>${codes.join("")}</numFmts>
      <cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs>${styles.join("")}</cellXfs></styleSheet>`,
  });
}

export function workbook(rows: Sheet["rows"], options?: Options) {
  return zipped(workbookParts({ Data: { rows } }, options));
}

export function zipped(parts: Record<string, string | Buffer>) {
  const zip = new ZipFile();
  for (const [name, content] of Object.entries(parts)) zip.addBuffer(Buffer.from(content), name);
  zip.end();
  return buffer(zip.outputStream);
}

export async function unzipped(file: Buffer) {
  const zip = await fromBufferPromise(file);
  const parts: Record<string, string> = {};
  for await (const entry of zip.eachEntry())
    parts[entry.fileName] = (await buffer(await zip.openReadStreamPromise(entry))).toString();
  return parts;
}
