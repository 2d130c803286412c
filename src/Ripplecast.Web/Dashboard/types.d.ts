// What the service sends, and what a view is.

declare const uPlot: typeof import("uplot");

interface Channel {
  protocol: string;
  frequency_hz: number;
  level_percent: number;
  telegrams: number;
}

interface RelayStatus {
  name: string;
  label: string;
  on: boolean | null;
  since: string | null;
  next_switch: string | null;
  source: "telegram" | "schedule" | null;
  available: boolean | null;
  channel: { protocol: string; frequency_hz: number; configured: boolean } | null;
}

interface ReceiverStatus {
  name: string;
  label: string;
  state: "listening" | "no_mains" | "no_input" | "ended";
  mains_hz: number | null;
  frequency_hz: number | null;
  level_percent: number | null;
  noise_percent: number | null;
  input_peak: number | null;
  clipping: boolean;
  input_level: "too_quiet" | "good" | "clipping" | null;
  last_telegram: string | null;
  channels: Channel[];
  measures_quality: boolean;
}

interface SiteStatus {
  version: string;
  simulated: boolean;
  timezone: string;
  time: string;
  problems: Record<string, string>;
  alarms: { kind: string; name: string; detail: string }[];
  receivers: ReceiverStatus[];
  relays: RelayStatus[];
  meters: number;
  main_meters: string[];
  has_home_assistant: boolean;
  feeds: { name: string; state: "no_message" | "no_match" | "reading" | "silent"; detail: string | null }[];
  frame_revision: number;
  forecast_revision: number;
  quality_revision: number;
  settings_revision: number;
  tariff: TariffStatus | null;
  meter_labels: Record<string, string>;
}

interface TariffStatus {
  currency: string;
  price: number;
  next_cheap: { start: string; end: string; value: number } | null;
}

interface DayCost {
  date: string;
  measured_kwh: number;
  measured_cost: number;
  forecast_kwh: number;
  forecast_cost: number;
}

type Section = "receivers" | "relays" | "meters";

interface Entry {
  section: Section | "tariff";
  name: string;
  label: string | null;
  in_file: boolean;
  keys: object | null;
  problem: string | null;
}

interface Settings {
  writable: boolean;
  takes_receivers: boolean;
  entries: Entry[];
  tariff: { currency: string; price: number; relays: { relay: string; price: number }[] } | null;
  presets: string[];
}

interface HeardMeter {
  name: string;
  keys: { preset: string; topic: string };
  power_kw: number | null;
  import_kwh: number | null;
  configured_as: string | null;
}

interface Device {
  kind: "device" | "serial";
  name: string;
  description: string;
}

type QualityValue =
  | "frequency_hz"
  | "voltage_v"
  | "voltage_percent"
  | "thd_percent"
  | "pst"
  | "plt"
  | "signalling_percent";

interface QualityInterval extends Record<QualityValue, number | null> {
  time: string;
  flagged: boolean;
  clipped: boolean;
}

interface VoltageEvent {
  id: number;
  time: string;
  kind: "dip" | "swell" | "interruption";
  duration_s: number;
  extreme_percent: number;
}

interface Waveform {
  start_s: number;
  step_s: number;
  values_percent: number[];
}

interface VoltageScale {
  full_scale_v: number | null;
  configured: boolean;
  voltage_v: number | null;
}

interface LimitCheck {
  quantity: "frequency" | "voltage" | "plt" | "thd" | "harmonic" | "signalling";
  order: number | null;
  frequency_hz: number | null;
  low_limit: number | null;
  high_limit: number;
  required_percent: number;
  within_percent: number | null;
  lowest: number | null;
  highest: number | null;
  met: boolean | null;
}

interface QualityWeek {
  from: string;
  to: string;
  measured_percent: number;
  checks: LimitCheck[];
  intervals: QualityInterval[];
  events: VoltageEvent[];
}

interface SignalEvent {
  time_s: number;
  signal: { tones: { frequency_hz: number; level_percent: number; noise_percent: number }[] };
  spectrum: { bin_hz: number; levels: string } | null;
}

interface Telegram {
  id: number;
  type: "telegram" | "rejected";
  time: string;
  protocol: string;
  bits: string;
  frequency_hz: number;
  level_percent: number;
  snr_db: number;
  reason?: string;
  commands: { name: string; on: boolean }[];
}

interface FrameShape {
  duration_s: number;
  start_s: number;
  first_slot_s: number;
  pitch_s: number;
  pulse_s: number;
  envelope_percent: number[];
}

type Offer = "unit" | "history";

interface MeterView {
  name: string;
  label: string;
  topic: string;
  last_reading: string | null;
  power_kw: number | null;
  skipped: Record<string, number>;
  notes: string[];
  source: "device" | "fleet_member" | "sum" | "home_assistant";
  offers: Offer[];
  summary: {
    warming_up: boolean;
    last_hour_kw: number | null;
    next_hour_kw: number;
    today: { kwh: number };
    tomorrow: { kwh: number };
    accuracy: { hours: number; mae_kw: number; naive_mae_kw: number; coverage: number } | null;
  } | null;
}

interface MeterPage {
  meters: MeterView[];
  total: number;
  next: string | null;
}

interface PastHour {
  time: string;
  load: number;
  forecast: number | null;
  quality: "measured" | "estimated" | "partial";
  unusual: boolean;
}

interface Forecast {
  notes: string[];
  relay_kw: Record<string, number>;
  days: { date: string; hours: number; mean_kwh: number; p10_kwh: number; p90_kwh: number }[];
  hours: { time: string; mean: number; p10: number; p90: number; controlled: number; base: number }[];
}

type PeriodKind = "away" | "exclude";

interface DeclaredDay {
  day: string;
  made: string;
  deadline: string;
  frozen: boolean;
  declared_kwh: number;
  measured_steps: number;
  steps: number;
  measured_kwh: number | null;
  provisional: boolean;
  cost: number | null;
  last_week_cost: number | null;
}

interface Period {
  kind: PeriodKind;
  route: string;
  label: string;
  text: string;
  isConfigured: boolean;
}

interface ImportReport {
  evidence: { text: string; ground: string }[];
  warnings: string[];
  implausible: string[];
  first: string;
  end: string;
  hours: number;
  import_kwh: number;
  export_kwh: number;
  changed_hours: number | null;
}

interface Fleet {
  name: string;
  meters: number;
  forecast: number;
  last_hour_kw: number;
  next_hour_kw: number;
  today_kwh: number;
  tomorrow_kwh: number;
  concern_count: number;
  concerns: { meter: string; reason: string }[];
}

interface Harmonics {
  components: { frequency: number; period: string; amplitude_kw: number }[];
  explained_variance: number;
  fitted: number[];
}

interface LoadAnalysis {
  notes: string[];
  warnings: string[];
  recent: { time: string; kw: number | null }[];
  forecast: Forecast | null;
  harmonics: Harmonics | null;
  findings: { test: string; p: number | null; verdict: string }[] | null;
  acf: number[] | null;
}

interface Analysis {
  load: LoadAnalysis | null;
  recording: {
    notes: string[];
    telegrams: {
      offset_s: number;
      protocol: string;
      bits: string;
      frequency_hz: number;
      level_percent: number;
      commands: string[];
    }[];
  } | null;
}

interface View {
  element: HTMLElement;
  /** The receiver whose signal the view wants. */
  watches?: string;
  /** True if the view holds what the user has typed, and must outlive a lost connection. */
  holdsInput?: boolean;
  update?(status: SiteStatus): void;
  signal?(event: SignalEvent): void;
}

interface Switch {
  time: string;
  on: boolean;
}

interface FoundRelay {
  name: string;
  rule: object;
  configuration: string;
  configured_as?: string;
  first: Switch | null;
  switches: Switch[];
  expected: Switch[];
  step_kw: number | null;
  is_yours: boolean;
  alike: string[];
}

interface GridReport {
  telegrams: number;
  notes: string[];
  relays: FoundRelay[];
}
