import { readSync } from "node:fs";
import type { FileHandle } from "node:fs/promises";
import { namelessFile } from "../nameless-file";
import { longestRow, Unreadable } from "../reading/question";
import { damaged, type Archive } from "./archive";
import { unescapeText } from "./escapes";
import { streamXml, type Listener } from "./xml";

const mostStrings = 20_000_000;
const pageBytes = 4096;
const mostPages = 4096;

/**
 * The texts that a workbook's cells refer to by number. There may be hundreds of megabytes of them, so they wait in a
 * temporary file, and memory holds four bytes for each. The file is UTF-16, which any JavaScript string survives.
 */
export class SharedStrings {
  private count = 0;
  /** The byte at which each string starts, and then the end of the last. */
  private offsets = new Uint32Array(1024);
  private readonly pages = new Array<{ number: number; bytes: Buffer } | undefined>(mostPages);

  private constructor(private readonly file: FileHandle) {}

  static async read(archive: Archive, part: string | undefined): Promise<SharedStrings> {
    const strings = new SharedStrings(await namelessFile());
    try {
      if (part) await strings.fill(archive, part);
      return strings;
    } catch (error) {
      await strings.close();
      throw error;
    }
  }

  at(index: number): string {
    const start = this.offsets[index];
    const end = this.offsets[index + 1];
    if (start === undefined || end === undefined || index >= this.count)
      throw damaged("a cell refers to a text that it lacks");
    const number = Math.floor(start / pageBytes);
    const pageStart = number * pageBytes;
    if (end > pageStart + pageBytes) return this.readInto(Buffer.allocUnsafe(end - start), start).toString("utf16le");

    const page = (this.pages[number % mostPages] ??= { number: -1, bytes: Buffer.alloc(pageBytes) });
    if (page.number !== number) this.readInto(page.bytes, pageStart);
    page.number = number;
    return page.bytes.toString("utf16le", start - pageStart, end - pageStart);
  }

  close(): Promise<void> {
    return this.file.close();
  }

  private async fill(archive: Archive, part: string): Promise<void> {
    let runs = "";
    const finished: string[] = [];
    const listener: Listener = {
      close: (name, text, parent) => {
        if (isTextRun(name, parent)) runs += unescapeText(text);
        if (runs.length > longestRow) throw new Unreadable("The workbook contains a text of more than 16 MB.");
        if (name !== "si") return;
        this.noteLength(runs.length * 2);
        finished.push(runs);
        runs = "";
      },
    };
    for await (const strings of streamXml(archive, part, listener, finished))
      await this.file.writeFile(strings.join(""), "utf16le");
  }

  private noteLength(bytes: number): void {
    if (++this.count > mostStrings) throw new Unreadable("The workbook contains more than 20 million texts. Split it.");
    if (this.count === this.offsets.length) {
      const larger = new Uint32Array(this.count * 2);
      larger.set(this.offsets);
      this.offsets = larger;
    }
    this.offsets[this.count] = (this.offsets[this.count - 1] ?? 0) + bytes;
  }

  /** The parser that asks for a string cannot wait. */
  private readInto(bytes: Buffer, position: number): Buffer {
    readSync(this.file.fd, bytes, 0, bytes.length, position);
    return bytes;
  }
}

/** A phonetic run spells out how Japanese text is spoken, and is no part of it. */
export function isTextRun(name: string, parent: string | undefined): boolean {
  return name === "t" && parent !== "rPh";
}
