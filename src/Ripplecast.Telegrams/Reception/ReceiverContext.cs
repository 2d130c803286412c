using Ripplecast.Telegrams.Channels;
using Ripplecast.Telegrams.Reception.Scoring;

namespace Ripplecast.Telegrams.Reception;

/// <summary>What all bands of one receiver share. The gaps are the times at which samples were lost.</summary>
internal sealed record ReceiverContext(
    ReceiverOptions Options,
    ReceptionModel Model,
    ChannelTable Channels,
    List<double> GapsS
);
