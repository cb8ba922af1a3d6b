import { createReadStream } from "node:fs";
import { analyse } from "chardet";
import iconv from "iconv-lite";
import { Unreadable, type Question } from "../reading/question";

const byteOrderMarks = {
  fffe0000: "utf-32le",
  "0000feff": "utf-32be",
  efbbbf: "utf-8",
  fffe: "utf-16le",
  feff: "utf-16be",
};
const codePages = [
  ...["1252", "1250", "1251", "1253", "1254", "1255", "1256", "1257"].map((page) => `windows-${page}`),
  ...["shift_jis", "gb18030", "big5", "euc-kr"],
];
const rareCodePages = ["macintosh", "cp850"];
/** A real word takes its accented letters from one language's alphabet. */
const alphabets = [
  ...["àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúüï", "áàâãçéêíóôõú", "àèéìòù", "åæøé", "åäöéšž", "áðéíóúýþæö"],
  ...["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž", "çğıi̇öşüâ"],
  ...["ąčęėįšųūž", "āčēģīķļņšūž", "äõöüšž"],
].map((letters) => new RegExp(`^[a-z${letters}]+$`, "u"));
const otherScripts =
  /^(?:[а-яёіїєґў]+|\p{sc=Greek}+|\p{sc=Hebrew}+|\p{sc=Arabic}+|\p{sc=Hangul}+|[\p{sc=Han}ぁ-ヿ]+)$/u;

/** The file's encoding: by its byte-order mark, as given, or from its bytes. Asks if they fit several code pages. */
export async function detectEncoding(file: string, head: Buffer, given?: string): Promise<string | Question> {
  const start = head.subarray(0, 4).toString("hex");
  const marked = Object.entries(byteOrderMarks).find(([mark]) => start.startsWith(mark))?.[1];
  if (marked === "utf-8" && !(await isUtf8(file))) throw await brokenUtf8(file);
  if (marked) return marked;
  if (given) {
    if (!iconv.encodingExists(given)) throw new Unreadable(`There is no encoding named "${given}".`);
    if (/^utf-?8$/i.test(given) && !(await isUtf8(file))) throw await brokenUtf8(file);
    return given;
  }

  const zeros = (parity: number): number => head.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  if (zeros(1) > head.length / 10 && zeros(0) < zeros(1) / 4) return "utf-16le";
  if (zeros(0) > head.length / 10 && zeros(1) < zeros(0) / 4) return "utf-16be";
  if (head.includes(0))
    throw new Unreadable("This is not a text file: it contains NUL bytes. Import takes .xlsx, CSV and JSON.");
  if (await isUtf8(file)) return "utf-8";
  const sample = await accentedLines(file);
  const found = codePage(sample);
  if (isPartlyUtf8(sample, found)) throw await brokenUtf8(file);
  return found;
}

/** Read in a code page, the parts that are UTF-8 would turn into "KÃ¶ln". Other scripts can look like UTF-8 by chance. */
function isPartlyUtf8(sample: Buffer, found: string | Question): boolean {
  const characters = sample.toString().match(/\P{ASCII}/gu) ?? [];
  const whole = characters.filter((character) => character !== "\ufffd");
  if (found === "windows-1252" && whole.some((character) => /[\u00a0-\u00ff‘-…€]/.test(character))) return true;
  return whole.length > 0.75 * characters.length;
}

async function brokenUtf8(file: string): Promise<Unreadable> {
  let line = 1;
  for await (const text of createReadStream(file, "utf8") as AsyncIterable<string>) {
    const [before = "", after] = text.split("\ufffd", 2);
    line += before.split("\n").length - 1;
    if (after !== undefined) break;
  }
  const advice = "Fix that line, or save the whole file again as CSV UTF-8.";
  return new Unreadable(`The file is UTF-8, but line ${line} is not. ${advice}`);
}

function codePage(sample: Buffer): string | Question {
  const texts = new Map<string, string>();
  for (const name of [...codePages, ...rareCodePages]) {
    const text = iconv.decode(sample, name);
    if (!text.includes("\ufffd") && !texts.has(text)) texts.set(text, name);
  }
  const readings = [...texts].map(([text, name]) => ({ name, text, odd: oddWords(text) }));
  const fewest = Math.min(...readings.map(({ odd }) => odd));
  const likely = readings.filter(({ odd }) => odd === fewest);
  // Western files mix names from many languages. The other code pages are chosen for the sake of one.
  const western = likely.some(({ name }) => name === "windows-1252");
  const common = likely.filter(
    ({ name, text }) => codePages.includes(name) && (!western || name === "windows-1252" || inOneLanguage(text)),
  );
  if (common.length === 1 && common[0]) return common[0].name;

  // Letter statistics may still tell the languages apart, given enough text.
  const scores = analyse(sample).map(({ name, confidence }) => ({
    confidence,
    text: iconv.encodingExists(name) ? iconv.decode(sample, name) : "",
  }));
  const score = (text: string): number =>
    Math.max(0, ...scores.filter((s) => s.text === text).map((s) => s.confidence));
  const [best, second] = common.toSorted((a, b) => score(b.text) - score(a.text));
  const enough = sample.length >= 100 && best && second && score(best.text) >= Math.max(15, 1.5 * score(second.text));
  if (enough && (best.name === "windows-1252" || score(best.text) >= 40)) return best.name;

  const words = likely.map(({ text }) => accentedWords(text));
  const differing = Math.max(0, words[0]?.findIndex((word, at) => word !== words[1]?.[at]) ?? 0);
  return {
    option: "encoding",
    message: "The file is not UTF-8, and its code page cannot be told from its bytes. Which spelling is right?",
    choices: likely.map(({ name }, at) => ({ value: name, label: words[at]?.[differing] ?? name })),
  };
}

function oddWords(text: string): number {
  return accentedWords(text).filter((word) => {
    if (/^[€£¥°§©®™±×½¼¾²³«»¿¡]$|^.?[°²³®™]$|^°[CF]$/u.test(word)) return false;
    const bare = word.replace(/^[¿¡«]|[»®™]$/gu, "");
    const lower = bare.toLowerCase();
    if (/\p{Ll}\p{Lu}/u.test(bare.replace(/[a-z][A-Z]/g, "").replace(/ß/g, ""))) return true;
    if (otherScripts.test(lower)) return false;
    return (lower.length > 2 && !/[a-z]/.test(lower)) || !alphabets.some((alphabet) => alphabet.test(lower));
  }).length;
}

function inOneLanguage(text: string): boolean {
  const letters = accentedWords(text).join("").toLowerCase().replace(/\P{L}/gu, "");
  return [...alphabets, otherScripts].some((alphabet) => alphabet.test(letters));
}

function accentedWords(text: string): string[] {
  return text.split(/[^A-Za-z\P{ASCII}]+|[\u00a0‘’“”„–—…、。]/u).filter((word) => /\P{ASCII}/u.test(word));
}

/** Up to about 64 kB of the lines that are not plain ASCII, from wherever in the file they are. */
async function accentedLines(file: string): Promise<Buffer> {
  let sample = "";
  let rest = "";
  for await (const chunk of createReadStream(file, "latin1")) {
    const lines = (rest + chunk).split(/[\r\n]/);
    rest = lines.pop() ?? "";
    sample += lines.flatMap((line) => (/\P{ASCII}/u.test(line) ? `${line}\n` : [])).join("");
    if (sample.length + rest.length > 65_536 && /\P{ASCII}/u.test(sample)) return Buffer.from(sample, "latin1");
    if (!/\P{ASCII}/u.test(rest)) rest = rest.slice(-200);
    else if (rest.length > 65_536) break;
  }
  return Buffer.from(sample + rest, "latin1");
}

async function isUtf8(file: string): Promise<boolean> {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  try {
    for await (const chunk of createReadStream(file)) decoder.decode(chunk, { stream: true });
    decoder.decode();
    return true;
  } catch {
    return false;
  }
}
