function adapter(requests, replies)
% Answers a file of flat requests (SPEC.md, part I): radiality, decoding and the sweep.
% Put calls to your own code in place of radiality, prim and sweep.
rows = load(requests);
out = fopen(replies, 'w');
at = 1;
while at <= size(rows, 1)
    op = rows(at, 1); nb = rows(at, 2); nr = rows(at, 3); nv = rows(at, 4);
    bus = rows(at + (1:nb), :);
    branch = rows(at + nb + (1:nr), :);
    values = rows(at + nb + nr + (1:ceil(nv / 10)), :)';
    values = reshape(values(1:nv), [], 1);
    at = at + 1 + nb + nr + ceil(nv / 10);
    reply = -1;  % unsupported
    try
        switch op
            case 1, reply = radiality(bus, branch, ~values);
            case 3, reply = [0; ~ismember((1:nr)', prim(bus, branch, values))];
            case 4, [n1, n2] = prim(bus, branch, values); reply = [0; n1; n2];
            case 5, reply = sweep(bus, branch, ~values);
        end
        line = sprintf('%.17g ', reply);
    catch problem  % it fails this request alone
        line = ['error: ', regexprep(problem.message, '\s+', ' ')];
    end
    if isempty(reply), line = 'error: the reply is empty'; end
    fprintf(out, '%s\n', line);
end
fclose(out);
end

function [tree, fed] = layers(bus, branch, closed)
% One row [parent, child, branch] for each branch reached, outwards from the substations.
fed = bus(:, 9) > 0;
queue = find(fed);
tree = zeros(0, 3);
while ~isempty(queue)
    near = queue(1); queue = queue(2:end);
    for k = reshape(find(closed & any(branch(:, 2:3) == near, 2)), 1, [])
        far = branch(k, 2) + branch(k, 3) - near;
        if ~fed(far)
            fed(far) = true; queue(end + 1) = far; tree(end + 1, :) = [near, far, k];
        end
    end
end
end

function reply = radiality(bus, branch, closed)
% With the substations merged, prune dead ends: what is left is the loop.
[~, fed] = layers(bus, branch, closed);
node = bus(:, 1); node(bus(:, 9) > 0) = find(bus(:, 9), 1);
from = node(branch(:, 2)); to = node(branch(:, 3));
loop = closed;
while any(loop)
    degree = accumarray([from(loop); to(loop)], 1, [numel(node), 1]);
    dead = loop & (degree(from) == 1 | degree(to) == 1);
    if ~any(dead), break; end
    loop = loop & ~dead;
end
reply = [0; all(fed) && ~any(loop); loop; ~fed];
end

function [n1, n2] = prim(bus, branch, weight)
fixed = ~branch(:, 9); closed = branch(:, 8) > 0;
weight(fixed & closed) = 2;
d = bus(:, 9) > 0; n = true(size(weight)); n1 = zeros(0, 1); n2 = zeros(0, 1);
while ~all(d)
    candidates = find(n & (closed | ~fixed) & (d(branch(:, 2)) | d(branch(:, 3))));
    [~, first] = max(weight(candidates));  % the earliest among equals
    k = candidates(first); n(k) = false;
    if all(d(branch(k, 2:3))), n2(end + 1, 1) = k; else, n1(end + 1, 1) = k; end
    d(branch(k, 2:3)) = true;
end
n2 = [n2; reshape(find(n), [], 1)];
end

function reply = sweep(bus, branch, closed)
[tree, fed] = layers(bus, branch, closed);
if ~all(fed) || sum(closed) ~= size(tree, 1), reply = 1; return; end  % not radial
kv = max(bus(branch(:, 2), 6), bus(branch(:, 3), 6));
z = (branch(:, 4) + 1i * branch(:, 5)) ./ (1000 * kv .^ 2);
s = bus(:, 2) + 1i * bus(:, 3);
y = bus(:, 4) - 1i * bus(:, 5);
for k = tree(:, 3)'
    y(branch(k, 2:3)) = y(branch(k, 2:3)) + 1i * branch(k, 6) * kv(k) ^ 2 / 2000;
end
v = bus(:, 10); v(bus(:, 9) == 0) = v(bus(:, 9) == 1);
current = zeros(size(z)); loss = 0;
for count = 1:100
    old = v; old_loss = loss;
    into = conj(s ./ v) + y .* v;
    for t = flipud(tree)'
        current(t(3)) = into(t(2)); into(t(1)) = into(t(1)) + into(t(2));
    end
    for t = tree'
        v(t(2)) = v(t(1)) - z(t(3)) * current(t(3));
    end
    loss = sum(z .* abs(current) .^ 2);
    if all(abs(v - old) <= 1e-9) && abs(real(loss - old_loss)) <= 1e-6
        reply = [0; real(loss); imag(loss); abs(v); abs(current) ./ (sqrt(3) * kv)];
        return
    end
    if mod(count, 5) == 0 && ~all(abs(v - old) < 0.25), break; end
end
reply = 2;  % diverged
end
