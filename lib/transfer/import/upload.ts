import { createWriteStream } from "node:fs";
import { lstat, mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { pipeline } from "node:stream/promises";
import { Refusal } from "@/lib/core/refusal";
import { largestFile, tooLarge } from "./limit";

export interface Upload {
  file: string;
  remove(): Promise<void>;
}

/** Saves a stream as a temporary file. Given the `size` that was announced, it refuses any other. */
export async function saveUpload(content: AsyncIterable<Uint8Array>, size?: number): Promise<Upload> {
  if (size !== undefined && size > largestFile) throw new Refusal("invalid", tooLarge);
  await removeAbandoned();
  const folder = await mkdtemp(path.join(tmpdir(), "salvage-import-"));
  const upload = { file: path.join(folder, "upload"), remove: () => rm(folder, { recursive: true, force: true }) };
  let received = 0;
  try {
    await pipeline(async function* () {
      for await (const chunk of content) {
        if ((received += chunk.length) > largestFile) throw new Refusal("invalid", tooLarge);
        yield chunk;
      }
    }, createWriteStream(upload.file));
    if (size !== undefined && received !== size)
      throw new Refusal("invalid", "Only part of the file arrived, so nothing was imported. Try again.");
    return upload;
  } catch (error) {
    await upload.remove();
    throw error;
  }
}

const dayMs = 24 * 60 * 60 * 1000;

/** A process that is killed leaves its upload behind. One that cannot be removed is another user's, or already gone. */
async function removeAbandoned(): Promise<void> {
  const names = await readdir(tmpdir()).catch(() => []);
  const folders = names.filter((name) => /^salvage-import-\w{6}$/.test(name)).map((name) => path.join(tmpdir(), name));
  await Promise.allSettled(
    folders.map(async (folder) => {
      if (Date.now() - (await lstat(folder)).mtimeMs > dayMs) await rm(folder, { recursive: true });
    }),
  );
}
