import { escapeText } from "./escapes";
import { ownProgram } from "./own-formats";
import { styleFormats } from "./written-cells";

export const sheetPart = "xl/worksheets/sheet1.xml";
export const declaration = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
export const mainNamespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
const linkNamespace = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const packageNamespace = "http://schemas.openxmlformats.org/package/2006";
const firstCustomFormat = 164;

/** Everything in a workbook of one sheet but that sheet, by the part's name. */
export function fixedParts(title: string): Record<string, string> {
  return {
    "[Content_Types].xml": contentTypes(),
    "_rels/.rels": links({ officeDocument: "xl/workbook.xml" }),
    "xl/workbook.xml":
      `<workbook xmlns="${mainNamespace}" xmlns:r="${linkNamespace}"><fileVersion appName="${ownProgram}"/>` +
      `<bookViews><workbookView/></bookViews>` +
      `<sheets><sheet name="${escapeText(sheetName(title))}" sheetId="1" r:id="rId1"/></sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": links({ worksheet: "worksheets/sheet1.xml", styles: "styles.xml" }),
    "xl/styles.xml": styles(),
  };
}

/** Excel calls a workbook damaged if a sheet's name is too long, holds one of a few signs, or is "History". */
function sheetName(title: string): string {
  const name = title.slice(0, 31).replace(/[\\/?*:[\]\p{Cc}\p{Surrogate}]|^'|'$/gu, "_");
  return name.toLowerCase() === "history" ? `${name}_` : name;
}

function contentTypes(): string {
  const types = { "xl/workbook.xml": "sheet.main", [sheetPart]: "worksheet", "xl/styles.xml": "styles" };
  const overrides = Object.entries(types).map(
    ([part, type]) =>
      `<Override PartName="/${part}" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`,
  );
  return (
    `<Types xmlns="${packageNamespace}/content-types">` +
    `<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>` +
    `<Default Extension="xml" ContentType="application/xml"/>${overrides.join("")}</Types>`
  );
}

function links(targetsByType: Record<string, string>): string {
  const each = Object.entries(targetsByType).map(
    ([type, target], at) => `<Relationship Id="rId${at + 1}" Type="${linkNamespace}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${packageNamespace}/relationships">${each.join("")}</Relationships>`;
}

function styles(): string {
  const builtIn: Record<string, number> = { General: 0, "0": 1, "@": 49 };
  const custom = styleFormats.filter((code) => !(code in builtIn));
  const idOf = (code: string): number => builtIn[code] ?? firstCustomFormat + custom.indexOf(code);
  const counted = (name: string, items: string[]): string =>
    `<${name} count="${items.length}">${items.join("")}</${name}>`;
  const font = (weight: string): string => `<font>${weight}<sz val="11"/><name val="Calibri"/></font>`;
  const fill = (pattern: string): string => `<fill><patternFill patternType="${pattern}"/></fill>`;
  const style = (code: string, fontId: number): string =>
    `<xf numFmtId="${idOf(code)}" fontId="${fontId}" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>`;

  const lists = [
    counted(
      "numFmts",
      custom.map((code) => `<numFmt numFmtId="${idOf(code)}" formatCode="${escapeText(code)}"/>`),
    ),
    counted("fonts", [font(""), font("<b/>")]),
    counted("fills", [fill("none"), fill("gray125")]),
    counted("borders", ["<border><left/><right/><top/><bottom/><diagonal/></border>"]),
    counted("cellStyleXfs", ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>']),
    counted("cellXfs", [...styleFormats.map((code) => style(code, 0)), style("@", 1)]),
    counted("cellStyles", ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
  ];
  return `<styleSheet xmlns="${mainNamespace}">${lists.join("")}</styleSheet>`;
}
