import type { Locator, Page } from "@playwright/test";
import sharp from "sharp";

export const screenSize = { width: 1040, height: 560 };
const stripHeight = 96;

interface Frame {
  /** What the strip above the screen says: a caption, or what is on a terminal. */
  caption?: string;
  terminal?: string;
  ms: number;
}

/** Frames of a page under a strip of text, with a pointer, which a screenshot lacks. `stage` is where they are drawn. */
export class Film {
  private readonly frames: { image: Buffer; ms: number }[] = [];
  private screen = "";
  private pointer?: { x: number; y: number };

  constructor(
    private readonly subject: Page,
    private readonly stage: Page,
  ) {}

  /** Later frames show the page as it is now. */
  async look() {
    this.screen = (await this.subject.screenshot({ animations: "disabled", scale: "css" })).toString("base64");
  }

  async add({ caption, terminal, ms }: Frame) {
    await this.stage.setViewportSize({ ...screenSize, height: screenSize.height + stripHeight });
    await this.stage.setContent(`<body style="margin: 0; background: #16181d; color: #f4f5f7">
      <div style="height: ${stripHeight}px; box-sizing: border-box; padding: 14px 24px; white-space: pre; ${
        terminal === undefined ? captionStyle : terminalStyle
      }"></div>
      <img style="display: block" src="data:image/png;base64,${this.screen}">${this.drawnPointer()}`);
    await this.stage.locator("div").evaluate((strip, text) => (strip.textContent = text), terminal ?? caption);
    this.frames.push({ image: await this.stage.screenshot({ scale: "css" }), ms });
  }

  /** Glides the pointer to a control, and clicks it. */
  async click(control: Locator, caption: string) {
    const box = await control.boundingBox();
    const to = { x: box.x + box.width / 2, y: box.y + box.height / 2 };
    const from = this.pointer ?? { x: screenSize.width / 2, y: screenSize.height * 0.8 };
    for (const share of [0.1, 0.3, 0.55, 0.8, 0.95, 1]) {
      this.pointer = { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
      await this.add({ caption, ms: share === 1 ? 600 : 60 });
    }
    await control.click();
  }

  hidePointer() {
    this.pointer = undefined;
  }

  async save(file: string) {
    const images = this.frames.map(({ image }) => image);
    await sharp(images, { join: { animated: true } })
      .gif({ delay: this.frames.map(({ ms }) => ms), loop: 0, dither: 0, effort: 10 })
      .toFile(file);
  }

  private drawnPointer() {
    if (!this.pointer) return "";
    return `<svg width="22" height="28" style="position: absolute; left: ${this.pointer.x}px; top: ${this.pointer.y + stripHeight}px">
      <path d="M2 2v20l5-5 4 9 4-2-4-8h7z" fill="#16181d" stroke="white" stroke-width="1.5" /></svg>`;
  }
}

const captionStyle = "display: flex; align-items: center; font: 600 24px sans-serif";
const terminalStyle = "font: 22px/34px monospace";
