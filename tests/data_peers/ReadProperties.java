import java.io.StringReader;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Properties;
import java.util.StringJoiner;

/** Prints each properties file that is named on standard input as a line of JSON; `null` if Java refuses it. */
public class ReadProperties {
    public static void main(String[] arguments) throws Exception {
        for (String path : new String(System.in.readAllBytes(), StandardCharsets.UTF_8).split("\0")) {
            Properties properties = new Properties();
            try {
                properties.load(new StringReader(decoded(Files.readAllBytes(Path.of(path)))));
            } catch (IllegalArgumentException refusal) {
                System.out.println("null");
                continue;
            }
            StringJoiner entries = new StringJoiner(",", "{", "}");
            properties.forEach((key, value) -> entries.add(quoted(key) + ":" + quoted(value)));
            System.out.println(entries);
        }
    }

    static String decoded(byte[] bytes) {
        try {
            return StandardCharsets.UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
        } catch (CharacterCodingException notUtf8) {
            return new String(bytes, StandardCharsets.ISO_8859_1);
        }
    }

    static String quoted(Object text) {
        StringBuilder json = new StringBuilder("\"");
        text.toString().chars().forEach(unit -> json.append(String.format("\\u%04x", unit)));
        return json.append('"').toString();
    }
}
