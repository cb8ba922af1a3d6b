import iconv from "iconv-lite";
import { integer, sql, type SQL } from "@/db";
import type { DatabaseError } from "@/db/errors";

// A SQL_ASCII database stores any bytes, and counts each as a character. Salvage reads and writes them as UTF-8.
const countsBytes = sql`getdatabaseencoding() = 'SQL_ASCII'`;
const wireEncoding = sql`case when ${countsBytes} then 'SQL_ASCII' else 'UTF8' end`;
const mostBytesPerCharacter = 4;

/** For one transaction, lets bytes that are not UTF-8 arrive as U+FFFD, where they would fail the whole statement. */
export const acceptAnyBytes = sql`set_config('client_encoding', ${wireEncoding}, true)`;

/** The text may stand for bytes that are not UTF-8, so writing it back would not give the same value. */
export function lostBytes(encoding: string, text: string | null): boolean {
  return encoding === "SQL_ASCII" && text !== null && text.includes("\uFFFD");
}

export function utf8Bytes(text: SQL): SQL {
  return sql`convert_to(${text}, ${wireEncoding})`;
}

/** The first `count` characters, of which a regular expression can count at most 255. */
export function firstCharacters(text: SQL, count: number): SQL<string | null> {
  const pattern = sql.raw(String.raw`E'^(?:.[\\x80-\\xbf]*){0,${count}}'`);
  return sql`(case when ${countsBytes} then substring(${startOfText(text, count)} collate "C" from ${pattern})
    else left(${text}, ${integer(count)}) collate "C" end)`;
}

/** At least the first `count` characters, for a reader that cuts them itself. What follows them may be half of one. */
export function startOfText(text: SQL, count: number): SQL {
  const bytes = integer(count * mostBytesPerCharacter);
  return sql`left(${text}, case when ${countsBytes} then ${bytes} else ${integer(count)} end)`;
}

const singleByte = /^(LATIN\d+|ISO_8859_\d|WIN\d+|KOI8[RU])$/;

/** False if a single-byte database lacks one of the text's characters. Any other is left to speak for itself. */
export function canHold(encoding: string, text: string): boolean {
  if (!singleByte.test(encoding)) return true;
  const name = encoding.replace("WIN", "cp");
  return !text.includes("\uFFFD") && iconv.decode(iconv.encode(text, name), name) === text;
}

/**
 * Unlike `canHold`, it does not hope for the best: of the other multi-byte encodings we know only that they have ASCII.
 * A character `orIn` the user's own text is sent all the same, and the database names it if it lacks it.
 */
export function surelyHolds(encoding: string, character: string, { orIn }: { orIn: string }): boolean {
  if (singleByte.test(encoding)) return canHold(encoding, character);
  return ["UTF8", "SQL_ASCII"].includes(encoding) || character <= "~" || orIn.toLowerCase().includes(character);
}

/** A message of Salvage's own, with plain quotes where the database could not store curly ones. */
export function storableMessage(encoding: string, message: string): string {
  return canHold(encoding, "“”") ? message : message.replace(/[“”]/g, '"');
}

/** If the database refused a character that we sent, a sentence that names it. */
export function unheldCharacter({ code, message }: DatabaseError): string | null {
  // The message may be in any language, but its bytes and its two encodings come in the same order.
  const [from, to] = message.match(/\b(UTF8|LATIN\d+|ISO_8859_\d|WIN\d+|KOI8[RU]|EUC_\w+)\b/g) ?? [];
  const bytes = message.match(/0x[\da-f]{2}/g)?.map(Number);
  if (code !== "22P05" || from !== "UTF8" || !bytes) return null;
  const character = Buffer.from(bytes).toString();
  const point = character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0");
  return `The database's encoding, ${to}, has no character "${character}" (U+${point}). Remove or replace it.`;
}
