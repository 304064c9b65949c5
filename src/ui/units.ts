const BYTE_UNITS = ['B', 'KB', 'MB', 'GB', 'TB', 'PB'];

/** In powers of 1024, as `--ram` and `df -h` count: "512 B", "1.5 MB", "86 GB". */
export function formatBytes(bytes: number): string {
  let [value, unit] = [bytes, 0];
  for (; Math.abs(value) >= 1023.5 && unit < BYTE_UNITS.length - 1; unit++) value /= 1024;
  return `${value.toFixed(unit > 0 && Math.abs(value) < 9.95 ? 1 : 0)} ${BYTE_UNITS[unit]}`;
}

/** "1,234,567", whatever the locale. */
export function formatCount(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** The two largest units: "2.5 s", "42 s", "3 min 5 s", "2 h 10 min", "3 d 4 h". */
export function formatDuration(seconds: number): string {
  if (seconds < 9.95) return `${seconds.toFixed(1)} s`;
  const whole = Math.round(seconds);
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 1440) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  const hours = Math.round(seconds / 3600);
  return `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

export function tableRow(name: string, ...cells: string[]): string {
  return name.padEnd(29) + cells.map((cell) => cell.padStart(13)).join('');
}
