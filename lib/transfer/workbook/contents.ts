import { posix } from "node:path";
import { damaged, type Archive } from "./archive";
import { unescapeText } from "./escapes";
import { notAWorkbook } from "./other-kinds";
import type { DateSystem } from "./serials";
import { isTrue, readXml } from "./xml";

export interface Sheet {
  name: string;
  hidden: boolean;
  part: string;
}

export interface Contents {
  /** In the order of their tabs, without those that hold only a chart, a dialog or macros. */
  sheets: Sheet[];
  stylesPart?: string;
  stringsPart?: string;
  dateSystem: DateSystem;
  /** The program that saved it last, if that says so. */
  program?: string;
  /** It asks to be calculated when it is opened, as a library does that cannot calculate. */
  uncalculated: boolean;
}

interface Link {
  id?: string;
  /** The last word of its type, which is the same in strict OOXML. */
  type: string;
  part: string;
}

export async function readContents(archive: Archive): Promise<Contents> {
  const main = (await linksOf(archive, "")).find(({ type }) => type === "officeDocument")?.part;
  if (!main?.endsWith(".xml")) throw notAWorkbook(archive.names);
  const links = await linksOf(archive, main);
  const linksById = new Map(links.map((link) => [link.id, link]));
  const partOfType = (wanted: string): string | undefined =>
    links.find(({ type, part }) => type === wanted && archive.sizeOf(part))?.part;
  const contents: Contents = {
    sheets: [],
    stylesPart: partOfType("styles"),
    stringsPart: partOfType("sharedStrings"),
    dateSystem: "1900",
    uncalculated: false,
  };

  await readXml(archive, main, {
    open(element, attributes, parent) {
      if (parent === undefined && element !== "workbook") throw notAWorkbook(archive.names);
      if (element === "fileVersion") contents.program = attributes.appName;
      if (element === "calcPr") contents.uncalculated = isTrue(attributes.fullCalcOnLoad);
      if (element === "workbookPr" && parent === "workbook" && isTrue(attributes.date1904))
        contents.dateSystem = "1904";
      if (element !== "sheet" || parent !== "sheets") return;

      const name = unescapeText(attributes.name ?? "");
      const id = Object.entries(attributes).find(([key]) => key.endsWith(":id"))?.[1];
      // A module of macros is listed as a sheet with an empty id.
      if (id === "") return;
      const link = linksById.get(id);
      if (!link) throw damaged(`it lacks the sheet "${name}"`);
      const hidden = (attributes.state ?? "visible") !== "visible";
      if (link.type === "worksheet") contents.sheets.push({ name, hidden, part: link.part });
    },
  });
  // The limit on unpacking counts each part once.
  if (new Set(contents.sheets.map(({ part }) => part)).size < contents.sheets.length)
    throw damaged("two sheets share their cells");
  if (contents.dateSystem === "1900" && contents.program === "Calc") contents.dateSystem = "1899";
  return contents;
}

/** The parts that `from` refers to. The empty name is the package itself. */
async function linksOf(archive: Archive, from: string): Promise<Link[]> {
  const folder = posix.dirname(from);
  const list = posix.join(folder, "_rels", `${posix.basename(from)}.rels`);
  const links: Link[] = [];
  if (archive.sizeOf(list) === undefined) return links;
  await readXml(archive, list, {
    open(element, { Id: id, Type: type = "", Target: target = "" }) {
      if (element !== "Relationship") return;
      const part = posix.resolve("/", folder, target.replaceAll("\\", "/")).slice(1).toLowerCase();
      links.push({ id, type: posix.basename(type), part });
    },
  });
  return links;
}
