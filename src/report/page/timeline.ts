import { button, element } from "./dom.js";
import { nearestIndex } from "./source.js";

const FRAME_MS = 350;

/** A slider over the maps' times, which can play. The slider's own changes are `input` events. */
export class Timeline {
  readonly slider = element("input", { id: "time", type: "range", min: "0", max: "0", "aria-label": "Time" });
  readonly #play = button("▶", "Play", () => this.#togglePlaying());
  readonly node = element("div", { class: "timeline" }, this.#play, this.slider);
  readonly #played: () => void;
  #hours: number[] = [];
  #playing: number | undefined;

  constructor(played: () => void) {
    this.#played = played;
  }

  /** Returns the chosen one. A slider at its end stays there as the run goes on. */
  offer(hours: number[]): number {
    const { slider } = this;
    const before = slider.value === slider.max ? hours.at(-1)! : this.#hours[slider.valueAsNumber]!;
    this.#hours = hours;
    slider.max = String(hours.length - 1);
    this.goTo(before);
    return hours[slider.valueAsNumber]!;
  }

  goTo(hours: number): void {
    this.slider.value = String(nearestIndex(this.#hours, hours));
  }

  #togglePlaying(): void {
    const step = (): void => {
      this.slider.value = String((this.slider.valueAsNumber + 1) % this.#hours.length);
      this.#played();
    };
    clearInterval(this.#playing);
    this.#playing = this.#playing ? undefined : window.setInterval(step, FRAME_MS);
    this.#play.textContent = this.#playing ? "❚❚" : "▶";
    this.#play.ariaLabel = this.#play.title = this.#playing ? "Pause" : "Play";
  }
}
