// Files can import each other.
// output: 3
import("parts/ping.lib");
process = ping + pong;
