import { salvage } from "../command";
import { callAction, send } from "../serve";
import { unzipped } from "../workbooks";
import { entranceAt, entranceOfCommand } from "./entrances";

export interface Person {
  email: string;
  cookie: string;
  bearer: Record<string, string>;
}

/** A workbook is compressed, which would hide whatever it holds. */
async function textOf(response: Response) {
  if (!response.headers.get("content-type")?.includes("spreadsheetml")) return response.text();
  return Object.values(await unzipped(Buffer.from(await response.arrayBuffer()))).join("\n");
}

/** Uses Salvage as its users do, and keeps all that comes out. */
export class Witness {
  readonly heard: { entrance: string; asked: string; text: string }[] = [];

  constructor(
    private readonly url: string,
    private readonly databaseUrl: string,
    private readonly env: Record<string, string>,
  ) {}

  note(entrance: string, asked: string, text: string) {
    // A cursor is JSON in base64.
    const decoded = text.match(/\bW[\w-]{7,}/g)?.map((each) => Buffer.from(each, "base64url").toString());
    this.heard.push({ entrance, asked, text: `${text}\n${decoded ?? ""}`.toLowerCase() });
  }

  /** A page or a route, with a body that is sent as it is. */
  async visit({ cookie }: Person, address: string, body?: string, headers = {}) {
    const method = body === undefined ? "GET" : "POST";
    const response = await fetch(this.url + address, {
      method,
      body,
      redirect: "manual",
      headers: { ...headers, cookie, origin: this.url },
    });
    const text = await textOf(response).catch(() => "The download was broken off.");
    this.note(entranceAt(method, address), address, `${[...response.headers]}\n${text}`);
  }

  async api({ bearer }: Person, request: string, body?: unknown) {
    const [method, path] = request.split(" ");
    const answer = await send(`${this.url}/api/v1${path}`, { method, body, headers: bearer });
    this.note(entranceAt(method, `/api/v1${path}`), request, JSON.stringify(answer.headers) + answer.text);
    return answer.json;
  }

  /** Its answer also holds `page`, if the action draws that anew. */
  async action({ cookie }: Person, page: string, name: string, input?: unknown) {
    const answer = await callAction(this.url + page, name, input ?? "$undefined", { cookie });
    this.note(`action ${name}`, JSON.stringify(input), JSON.stringify(answer.headers) + answer.text);
  }

  async command(...args: string[]) {
    const { stdout, stderr } = await salvage(this.databaseUrl, args, { env: this.env });
    this.note(entranceOfCommand(args), args.join(" "), stdout + stderr);
  }

  /** Each place where one of these texts came out, with the words around it. */
  find(texts: string[]) {
    return this.heard.flatMap(({ entrance, asked, text }) => {
      const at = texts.map((each) => text.indexOf(each)).find((index) => index >= 0);
      return at === undefined ? [] : [{ entrance, asked, around: text.slice(Math.max(0, at - 100), at + 60) }];
    });
  }
}
