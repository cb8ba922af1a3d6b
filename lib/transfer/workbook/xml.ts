import { TextDecoder } from "node:util";
import { SaxesParser } from "saxes";
import { longestRow, Unreadable } from "../reading/question";
import { damaged, type Archive } from "./archive";

export type Attributes = Record<string, string | undefined>;

/** Elements come without their prefix, so that any spelling of the namespaces reads alike, and strict OOXML too. */
export interface Listener {
  open?(name: string, attributes: Attributes, parent: string | undefined): void;
  /** `text` is what stands directly in an element that has no children. */
  close?(name: string, text: string, parent: string | undefined): void;
}

const deepest = 100;
const largestSmallPart = 64_000_000;

/** Tells `listener` what a part holds, and after each chunk takes out of `gathered` what the listener put there. */
export async function* streamXml<Item>(
  archive: Archive,
  part: string,
  listener: Listener,
  gathered: Item[] = [],
): AsyncGenerator<Item[]> {
  const parser = new SaxesParser({ position: false, xmlns: false });
  const path: string[] = [];
  let text = "";
  let sinceLastTag = 0;
  // A Choice is for programs that know some extension, and the Fallback beside it says the same again.
  let openChoices = 0;

  parser.on("opentag", (tag) => {
    const name = tag.name.slice(tag.name.indexOf(":") + 1);
    if (name === "Choice") openChoices++;
    if (openChoices === 0) listener.open?.(name, tag.attributes, path.at(-1));
    if (path.push(name) > deepest) throw damaged(`${part} is nested too deeply`);
    text = "";
    sinceLastTag = 0;
  });
  parser.on("closetag", () => {
    const name = path.pop() ?? "";
    if (openChoices === 0) listener.close?.(name, text, path.at(-1));
    if (name === "Choice") openChoices--;
    text = "";
  });
  parser.on("text", (more) => (text += more));
  parser.on("cdata", (more) => (text += more));
  parser.on("error", () => {
    throw damaged(`${part} is not valid XML`);
  });

  for await (const chunk of streamText(archive, part)) {
    parser.write(chunk);
    if ((sinceLastTag += chunk.length) > longestRow)
      throw new Unreadable("The workbook contains a text of more than 16 MB.");
    yield gathered.splice(0);
  }
  parser.close();
}

/** For the parts that describe a workbook, and whose content is kept in memory. */
export async function readXml(archive: Archive, part: string, listener: Listener): Promise<void> {
  if ((archive.sizeOf(part) ?? 0) > largestSmallPart)
    throw new Unreadable(`The workbook's part ${part} unpacks to more than 64 MB. Copy the rows to a new workbook.`);
  const chunks = streamXml(archive, part, listener);
  while (!(await chunks.next()).done);
}

export async function* streamText(archive: Archive, part: string): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  for await (const chunk of archive.read(part)) {
    const encoding = chunk[0] === 0xff ? "utf-16le" : chunk[0] === 0xfe ? "utf-16be" : "utf-8";
    decoder ??= new TextDecoder(encoding, { fatal: true });
    let text: string;
    try {
      text = decoder.decode(chunk, { stream: true });
    } catch {
      throw damaged(`${part} is not valid ${decoder.encoding.toUpperCase()}`);
    }
    yield text;
  }
}

export function isTrue(attribute: string | undefined): boolean {
  return attribute === "1" || attribute === "true";
}
