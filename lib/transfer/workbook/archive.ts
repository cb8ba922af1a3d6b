import { crc32 } from "node:zlib";
import { openPromise, type Entry, type ZipFile } from "yauzl";
import { Unreadable } from "../reading/question";

export const mostUnpackedBytes = 1_000_000_000;
export const unpacksTooFar = "The workbook unpacks to more than 1 GB. Split it, and import each part.";
const mostParts = 20_000;

export function damaged(why: string): Unreadable {
  return new Unreadable(`The workbook is damaged: ${why}. Open it in your spreadsheet, and save it again.`);
}

/** The zip file around a workbook's parts. Their names have no case, and no leading slash. */
export class Archive {
  private readonly entries = new Map<string, Entry>();
  private readonly checked = new Set<Entry>();

  private constructor(private readonly zip: ZipFile) {}

  /** Goes by the sizes that the file declares, so nothing is unpacked yet. `read` holds each part to its own. */
  static async open(file: string): Promise<Archive> {
    let zip: ZipFile | undefined;
    try {
      zip = await openPromise(file, { autoClose: false, decodeStrings: false, validateEntrySizes: true });
      const archive = new Archive(zip);
      await archive.listParts();
      return archive;
    } catch (error) {
      zip?.close();
      if (error instanceof Unreadable || isSystemError(error)) throw error;
      throw new Unreadable("The workbook is cut short or damaged. Download or save it again.");
    }
  }

  get names(): string[] {
    return [...this.entries.keys()];
  }

  /** Undefined if there is no such part. */
  sizeOf(name: string): number | undefined {
    return this.entries.get(name)?.uncompressedSize;
  }

  /** Unpacking is far quicker than parsing, so a part is first checked whole: a lie about its size costs seconds. */
  async *read(name: string): AsyncGenerator<Buffer> {
    const entry = this.entries.get(name);
    if (!entry) throw damaged(`it lacks the part ${name}`);
    if (!this.checked.has(entry)) {
      let checksum = 0;
      for await (const chunk of this.unpack(name, entry)) checksum = crc32(chunk, checksum);
      if (checksum !== entry.crc32) throw damaged(`${name} does not match its checksum`);
      this.checked.add(entry);
    }
    yield* this.unpack(name, entry);
  }

  close(): void {
    this.zip.close();
  }

  private async listParts(): Promise<void> {
    if (this.zip.entryCount > mostParts) throw new Unreadable("The workbook has more than 20,000 parts.");
    let total = 0;
    for await (const entry of this.zip.eachEntry()) {
      if ((total += entry.uncompressedSize) > mostUnpackedBytes) throw new Unreadable(unpacksTooFar);
      if (entry.isEncrypted()) throw new Unreadable("The file is a zip archive with a password. Unpack it first.");
      const name = entry.fileNameRaw.toString().replaceAll("\\", "/").replace(/^\//, "").toLowerCase();
      if (name.endsWith("/")) continue;
      if (this.entries.has(name)) throw damaged(`it has two parts named ${name}`);
      this.entries.set(name, entry);
    }
  }

  private async *unpack(name: string, entry: Entry): AsyncGenerator<Buffer> {
    try {
      yield* await this.zip.openReadStreamPromise(entry);
    } catch (error) {
      if (isSystemError(error)) throw error;
      const lies = error instanceof Error && error.message.startsWith("too many bytes");
      throw damaged(lies ? `${name} unpacks to more than it declares` : `${name} cannot be unpacked`);
    }
  }
}

/** A disk that fails, or a file that may not be read, is no fault of the workbook's. */
function isSystemError(error: unknown): boolean {
  return error instanceof Error && "syscall" in error;
}
