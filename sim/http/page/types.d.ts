// What the page uses of the shapes in docs/openapi.json, for tsc. It is not served.

type Value = number | boolean | string | null;

interface Stamped { elapsed_s: number }
interface Entry extends Stamped { number: number; device: string | null }

interface Clock extends Stamped { start: string; step_s: number; speed: number | "max"; paused: boolean }

interface Quantity {
  path: string;
  value: Value;
  type: "number" | "integer" | "boolean" | "choice" | "text";
  writable: boolean;
  unit?: string | null;
  help?: string | null;
  min?: number | null;
  max?: number | null;
  choices?: { value: number; label: string }[];
  max_length?: number;
  eeprom?: boolean;
}

interface Mishap { id: number; kind: string; [option: string]: number | string }

interface Device {
  path: string;
  name: string;
  kind: string;
  profile: string;
  title: string;
  powered: boolean;
  active_faults: string[];
  sensor_faults: Mishap[];
  circuits: { path: string; name: string }[];
  at?: string;
  battery?: string;
  pv?: string;
  load?: string;
  mode?: string;
}

interface Link {
  name: string;
  kind: "tcp" | "udp" | "serial";
  framing: "mbap" | "rtu" | "ascii";
  host?: string;
  port?: number;
  path?: string;
  baud?: number;
  data_bits?: number;
  parity?: string;
  stop_bits?: number;
  units: { id: number; device: string }[];
  counts: Record<"requests" | "exceptions" | "unanswered" | "garbage", number>;
  faults: Mishap[];
}

interface Site { name: string; parts: string[]; devices: Device[]; links: Link[] }

interface Register {
  index: number;
  space: string;
  address: number;
  count: number;
  name?: string;
  type?: string;
  access?: string;
  status: string;
  word_order?: string;
  scale?: number;
  offset?: number;
  unit?: string;
  help?: string;
  setting?: string;
  bit?: number;
  width?: number;
  words?: number[];
  value?: Value;
  label?: string;
  polls?: { count: number; period_s: number | null; age_s: number };
}

interface DeviceFault { name: string; forced: boolean }

interface Write extends Entry {
  address: number;
  values: { name: string; value?: Value; unit?: string | null }[];
  outcome: string;
  reason: string | null;
}

interface FaultChange extends Entry { name: string; active: boolean }

interface Finding extends Entry { kind: string; count: number; text: string }

interface Traffic extends Entry {
  kind: "exchange" | "garbage" | "connect" | "disconnect";
  link: string;
  wall_s: number;
  text: string;
  problem: boolean;
  request: string | null;
  unit?: number;
  function?: number;
  reply?: string | null;
}

interface LessonStep {
  number: number;
  title: string;
  text: string;
  commands: string[];
  view?: string;
  hint?: string;
  ask?: string;
  choices?: string[];
  wrong_answers: number;
  state: "reading" | "waiting" | "done";
  confirmation?: string;
}

interface Lesson { title: string; step_count: number; step?: LessonStep; ending?: string }

/** Chart.js, which index.html loads. Debian's package of it has no types. */
declare const Chart: new (canvas: HTMLCanvasElement, config: object) => any;
