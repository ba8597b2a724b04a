//! Gives standard input to the part of Zig's library that its argument names.
const std = @import("std");

fn reformat(allocator: std.mem.Allocator, source: [:0]const u8) !u64 {
    var tree = try std.zig.Ast.parse(allocator, source, .{});
    defer tree.deinit(allocator);
    const text = try tree.renderAlloc(allocator);
    defer allocator.free(text);
    return std.hash.Wyhash.hash(0, text);
}

fn recode(allocator: std.mem.Allocator, document: []const u8) !u64 {
    const parsed = try std.json.parseFromSlice(std.json.Value, allocator, document, .{});
    defer parsed.deinit();
    const text = try std.json.Stringify.valueAlloc(allocator, parsed.value, .{ .whitespace = .indent_1 });
    defer allocator.free(text);
    return std.hash.Wyhash.hash(0, text);
}

pub fn main(init: std.process.Init) !void {
    const allocator = std.heap.wasm_allocator;
    const job = (try init.minimal.args.toSlice(init.arena.allocator()))[1];
    var buffer: [1 << 16]u8 = undefined;
    var reader = std.Io.File.stdin().readerStreaming(init.io, &buffer);
    const input = try reader.interface.allocRemainingAlignedSentinel(allocator, .unlimited, .of(u8), 0);
    var hash: u64 = 0;
    for (0..12_000_000 / input.len) |_| {
        hash +%= try if (std.mem.eql(u8, job, "format")) reformat(allocator, input) else recode(allocator, input);
    }
    const line = try std.fmt.bufPrint(&buffer, "{x}\n", .{hash});
    try std.Io.File.stdout().writeStreamingAll(init.io, line);
}
